"""Holds back each signal that would end or suspend the process, until the robot has stopped."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable

_UNCAUGHT = "KILL", "STOP"
_CRASHES = "SEGV", "BUS", "FPE", "ILL", "TRAP", "SYS"  # a handler would return into the fault
_HARMLESS = "CHLD", "CONT", "URG", "WINCH", "PIPE", "XFSZ", "TTIN", "TTOU"

HELD = signal.valid_signals() - {
    signal.Signals[f"SIG{name}"] for name in (*_UNCAUGHT, *_CRASHES, *_HARMLESS)
}


class Signals:
    """Make it on the main thread. Another, which nothing can hold up, calls `wake` and `stop`."""

    def __init__(self, wake: Callable[[], None], stop: Callable[[], None]) -> None:
        self.ending = self._suspending = False
        self._wake, self._stop = wake, stop
        self._heard, told = os.pipe()
        os.set_blocking(told, False)
        signal.set_wakeup_fd(told, warn_on_full_buffer=False)
        for number in HELD:
            signal.signal(number, self._note)
        threading.Thread(target=self._listen, name="signals", daemon=True).start()

    def suspend_if_asked(self, before: Callable[[], None]) -> None:
        """As Ctrl-Z does. It returns when the process is continued."""
        if self._suspending:
            before()
            self._suspending = False
            signal.raise_signal(signal.SIGSTOP)

    def _note(self, number: int, _: object) -> None:
        self._suspending |= number == signal.SIGTSTP
        self.ending |= number != signal.SIGTSTP

    def _listen(self) -> None:
        """Up to the first signal that ends the process, after which there is nothing to wake."""
        while os.read(self._heard, 1)[0] == signal.SIGTSTP:
            self._wake()
        self._wake()
        self._stop()
