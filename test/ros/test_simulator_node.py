"""The simulator node's topics, and its runs with the planner node, over DDS."""

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from harness import LATCHED, Spinner
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan

from rfho_planner import Goal, Grid, InputError, PlanarQuadrotor, Unicycle
from rfho_planner.ros.messages.reading import seconds
from rfho_planner.ros.planner_node import PlannerNode
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.ros.simulator_node import SimulatorNode
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.scenario import Scenario, Start

ROBOT = Unicycle(radius=0.2, max_speed=2.0, max_accel=4.0, max_yaw_rate=3.0, max_yaw_accel=10.0)
DRONE = PlanarQuadrotor(radius=0.2, max_speed=3, mass=1, inertia=0.02, max_thrust=18, max_torque=1)


def room(**more):
    """5 m by 3 m, with a block in the middle of its lower wall."""
    blocked = np.zeros((30, 50), dtype=bool)
    blocked[:15, 24:26] = True
    return Scenario("room", ROBOT, Start(1, 1), Goal(4, 1), 60, grid=Grid(blocked, 0.1), **more)


@pytest.fixture
def spin(rig, ros):
    """Starts a node of the given class in the rig's namespace."""
    running = []

    def start(kind, *arguments, **parameters):
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        remaps = ["--ros-args", "-r", "/tf:=tf"]
        options = {"context": ros, "namespace": rig.namespace, "cli_args": remaps}
        node = kind(*arguments, parameter_overrides=overrides, **options)
        running.append((node, Spinner(node)))
        return node

    yield start
    for node, spinner in running:
        spinner.close()
        if isinstance(node, PlannerNode):
            node.release()
        node.destroy_node()


def test_on_its_own_it_shows_the_world_and_obeys_for_ever(rig, spin):
    maps = []
    rig.node.create_subscription(OccupancyGrid, "map", maps.append, LATCHED)
    odometry, scans = rig.listen(Odometry, "odom"), rig.listen(LaserScan, "scan")
    options = Options(send_goal=False, enable_stamped_cmd_vel=True, delay=0.3)
    simulator = spin(SimulatorNode, room(), options)
    rig.wait(lambda: maps and scans and odometry)
    assert simulator.now() - seconds(odometry[-1].header.stamp) >= 0.3
    cells = np.reshape(maps[0].data, (maps[0].info.height, maps[0].info.width))
    np.testing.assert_array_equal(cells, 100 * room().grid.blocked)
    behind, right, ahead, left = scans[0].ranges[::180]
    assert (behind, right, ahead, left) == pytest.approx((1.0, 1.0, 1.4, 2.0))

    command = TwistStamped()
    command.twist.linear.x = 1.0
    rig.send("cmd_vel", command)
    rig.wait(lambda: simulator.run.result)
    assert simulator.run.result.reason == "touched something static at 1.00 m/s"


@pytest.mark.parametrize(
    "scenario",
    [
        room(path=np.array([[1.0, 1.0], [2.5, 2.2], [4.0, 1.0]])),
        Scenario("hop", DRONE, Start(0, 0, speed=1), Goal(4, 1, None, 0.5, 0.5), 60),
    ],
    ids=["a path on a map", "a quadrotor at speed"],
)
def test_it_waits_for_the_planner_and_is_driven_to_the_goal(rig, spin, scenario):
    simulator = spin(SimulatorNode, scenario)
    assert simulator.epoch is None
    spin(PlannerNode, **node_parameters(scenario))
    rig.wait(lambda: simulator.run.result, "the result", 90)
    assert simulator.run.result.status == "arrived", simulator.run.result.summary()


def test_a_bad_parameter_is_refused_by_name(spin):
    with pytest.raises(InputError, match="delay: -1 is outside the range"):
        spin(SimulatorNode, delay=-1)
