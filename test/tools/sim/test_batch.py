"""Work in other processes, and how they end."""

import contextlib
import signal

import pytest

from rfho_planner.tools.sim.batch import in_new_processes, unwinding


def test_workers_answer_in_order_and_leave_an_interrupt_to_their_parent(capfd):
    assert list(in_new_processes(abs, [-3, 2, -1], 2)) == [3, 2, 1]
    assert list(in_new_processes(signal.getsignal, [signal.SIGINT], 1)) == [signal.SIG_IGN]
    assert not capfd.readouterr().err


def test_a_worker_unwinds_only_while_it_works():
    usual = signal.getsignal(signal.SIGTERM)
    with pytest.raises(SystemExit):
        unwinding(signal.raise_signal, signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) == usual


def test_a_worker_ends_although_its_work_swallows_the_exit():
    def deaf(number):
        with contextlib.suppress(SystemExit):
            signal.raise_signal(number)

    with pytest.raises(SystemExit):
        unwinding(deaf, signal.SIGTERM)
