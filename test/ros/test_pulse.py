from harness import Spinner
from rclpy.node import Node

from rfho_planner.ros.pulse import Pulse


def test_each_chore_has_its_own_period_on_one_timer(rig):
    node, done = Node("chores", context=rig.node.context), []
    pulse, quick, slow = Pulse(node), lambda: done.append("quick"), lambda: done.append("slow")
    pulse.add(slow, 0.2)
    pulse.add(quick, 0.02)
    spinner = Spinner(node)
    try:
        rig.wait(lambda: done.count("slow") >= 3 and done.count("quick") > done.count("slow"))
    finally:
        spinner.close()
    (timer,) = node.timers
    assert timer.timer_period_ns == 20_000_000
    pulse.remove(quick)
    assert timer.timer_period_ns == 200_000_000
    node.destroy_node()
