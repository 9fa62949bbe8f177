"""planner.launch.py, seen through the ros2 command."""

import subprocess
import tempfile
import unittest

import launch_testing
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from launched import WithNode, launching

NODE = "/robot/rfho_planner"


@pytest.mark.launch_test
@launch_testing.parametrize("autostart", [True, False])
def generate_test_description(autostart):
    return launching("planner.launch.py", namespace="robot", autostart=autostart)


class TestRunning(WithNode, unittest.TestCase):
    def ros2(self, group, verb, *arguments):
        command = ["ros2", group, verb, "--no-daemon", "--spin-time", "3", NODE, *arguments]
        for _ in range(5):  # Without its daemon, ros2 has to discover the node anew each time.
            done = subprocess.run(command, capture_output=True, text=True, timeout=300)
            if "Node not found" not in done.stdout + done.stderr:
                break
        return done.stdout + done.stderr

    def test_the_node_comes_up_and_answers_ros2(self, autostart):
        reports = self.listen(DiagnosticArray, "/diagnostics")
        self.wait(lambda: self.node.count_publishers(f"{NODE}/transition_event"), "the node")
        if not autostart:
            assert "unconfigured" in self.ros2("lifecycle", "get")
            for transition in "configure", "activate":
                assert "successful" in self.ros2("lifecycle", "set", transition)
        self.wait(lambda: reports and reports[-1].status[0].message.startswith("idle"), "idle")
        assert reports[-1].status[0].hardware_id == NODE
        assert self.ros2("lifecycle", "get").startswith("active")
        assert "successful" in self.ros2("param", "set", "vehicle.max_speed", "1")
        assert "failed" in self.ros2("param", "set", "vehicle.max_speed", "0.0")

        with tempfile.NamedTemporaryFile("w", suffix=".yaml") as dump:
            dump.write(self.ros2("param", "dump"))
            dump.flush()
            loaded = self.ros2("param", "load", dump.name)
        assert "use_sim_time successful" in loaded
        assert "failed" not in loaded


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_it_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
