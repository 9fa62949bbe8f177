"""A robot for the planner node to drive over DDS. Its base holds the last command for ever.

rig.start({"vehicle.max_speed": 1.0})    # the real node, in this process or as a child
rig.goal(5, 0)
rig.wait_for_state("arrived")
assert rig.clearance > 0

`rig.tamper["odom"] = function` edits each message of that stream; returning None withholds it.
"""

import functools
import itertools
import math
import os
import subprocess
import sys
import threading
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from visualization_msgs.msg import Marker, MarkerArray

from rfho_planner.common.pose import ORIGIN
from rfho_planner.pilot.config import Config
from rfho_planner.ros.messages.writing import header_of
from rfho_planner.ros.planner_node import PlannerNode
from rfho_planner.tools.scenarios.equipment import LaserModel
from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.simulation import (
    OdometryReading,
    ScanReading,
    Sensors,
    Simulation,
    World,
)

# Quick to reach its speed and to stop, which keeps the tests short.
NIMBLE = {
    "vehicle.max_speed": 2.0,
    "vehicle.max_accel": 4.0,
    "vehicle.max_yaw_rate": 3.0,
    "vehicle.max_yaw_accel": 10.0,
    "goal.use_yaw": False,
}
# What the installed `planner_node` runs.
EXECUTABLE = "from rfho_planner.executables import planner_node; raise SystemExit(planner_node())"
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 30.0  # s
ZERO = (0.0, 0.0, 0.0)
_names = (f"robot{os.getpid()}_{n}" for n in itertools.count())


def place(pose, x, y, yaw=0.0):
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def grid_message(cells, resolution, origin, frame="odom"):
    message = OccupancyGrid(header=header_of(frame, 0))
    message.info.height, message.info.width = cells.shape
    message.info.resolution = resolution
    place(message.info.origin, *origin)
    message.data.frombytes(cells.astype(np.int8).tobytes())
    return message


def cloud_of(points, kind="<f4", padding=0, first=0, spare=3):
    """With z first, `first` and `spare` bytes around each point, and `padding` after each row."""
    size, (height, width, _) = np.dtype(kind).itemsize, points.shape
    offsets = {"z": first, "x": first + size, "y": first + 2 * size}
    step = first + 3 * size + spare
    layout = {"names": [*offsets], "formats": [kind] * 3, "offsets": [*offsets.values()]}
    rows = np.zeros((height, width), {**layout, "itemsize": step})
    rows["x"], rows["y"], rows["z"] = points.transpose(2, 0, 1)
    fields = [
        PointField(name=n, offset=o, datatype=7 + (size == 8), count=1) for n, o in offsets.items()
    ]
    return PointCloud2(
        height=height,
        width=width,
        fields=fields,
        is_bigendian=kind[0] == ">",
        point_step=step,
        row_step=step * width + padding,
        data=b"".join(row.tobytes() + bytes(padding) for row in rows),
    )


@functools.cache
def floor_cloud():
    """What a 640 x 480 camera sees of an empty floor, and of a far wall."""
    left, down = np.meshgrid(np.linspace(0.7, -0.7, 640), np.linspace(-0.4, 0.6, 480))
    depth = np.minimum(0.5 / np.maximum(down, 1e-3), 20.0)
    return cloud_of(np.stack([depth, depth * left, 0.5 - depth * down], axis=-1), spare=4)


class Spinner:
    """Spins one node on a thread."""

    def __init__(self, node):
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._stop = False
        self.thread = threading.Thread(target=self._spin, daemon=True)
        self.thread.start()

    def _spin(self):
        while not self._stop:
            self._executor.spin_once(0.5)

    def close(self):
        self._stop = True
        self._executor.wake()
        self.thread.join()
        self._executor.shutdown()


class Rig:
    def __init__(self, context):
        self.namespace = f"/{next(_names)}"
        self.node = Node("rig", namespace=self.namespace, context=context)
        self.planner = self.process = self.robot = None
        self.commands = []  # the time at which each came, and its twist
        self.trail = []  # time, x, y, yaw
        self.status, self.statuses = {}, []  # the latest diagnostics, and all
        self.discs = np.empty((0, 3))  # what stands in the world
        self.people = lambda time: np.empty((0, 5))  # x, y, radius, vx, vy, by time since the goal
        self.clearance = math.inf  # the least so far
        self.rates = {"odom": 50}  # Hz; add scan, points, obstacles, tracks or clock before `start`
        self.rays = 360
        self.program = "-c", EXECUTABLE  # of a child
        self.tamper, self.qos = {}, {}
        self.odom_age, self.odom_noise = 0.0, 0.0
        self.clock_offset = 0.0  # added to every stamp
        self._publishers, self._spinners, self._others = {}, [Spinner(self.node)], []
        self._began = self._goal_time = time.monotonic()
        self._epoch = time.time()
        self._lock, self._closing, self._thread = threading.Lock(), threading.Event(), None
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_status, 100)

    def start(self, parameters=None, pose=ZERO, child=False, base=NIMBLE, remap=()):
        """Start the robot and the planner node, and wait until that is idle."""
        parameters = {**base, "recorder.folder": "none", **(parameters or {})}
        vehicle = Config.from_keys(parameters).vehicle
        self.robot = Base(vehicle, vehicle.state(*pose), pose[2])
        self.robot.time = self.now
        laser = LaserModel(beams=self.rays, rate=self.rates.get("scan", 1))
        sensors = Sensors([(ORIGIN, laser)] * ("scan" in self.rates))
        sensors.odometry_age, sensors.odometry_noise = self.odom_age, (self.odom_noise,) * 2
        self._simulation = Simulation(self.robot, World(shapes=lambda _: self._bodies()), sensors)
        self._simulation.watch = self._measure
        kind = TwistStamped if parameters.get("enable_stamped_cmd_vel") else Twist
        commands = self.node.create_subscription(kind, "cmd_vel", self._on_command, 100)
        self.publisher(PoseStamped, "goal_pose")
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}", "--log-level", "warn"]
        for rule in (f"/clock:={self.namespace}/clock", *remap):
            arguments += ["-r", rule]
        self._launch(parameters, arguments, child)
        if parameters.get("autostart", True):
            self.wait(lambda: self.status.get("message") == "idle", "the node to be ready", 240)
            self.wait(lambda: self.node.count_publishers(commands.topic_name), "cmd_vel")

    def _launch(self, parameters, arguments, child):
        context = self.node.context
        if child:
            for name, value in parameters.items():
                arguments += ["-p", f"{name}:={value}"]
            command = [sys.executable, *self.program, *arguments]
            environment = {**os.environ, "ROS_DOMAIN_ID": str(context.get_domain_id())}
            self.process = subprocess.Popen(command, env=environment)
        else:
            overrides = [Parameter(name, value=value) for name, value in parameters.items()]
            self.planner = PlannerNode(
                context=context, cli_args=arguments, parameter_overrides=overrides
            )
            self._spinners.append(Spinner(self.planner))

    def other_node(self, name, within=""):
        """One more that spins in the robot's namespace."""
        node = Node(name, namespace=self.namespace + within, context=self.node.context)
        self._others.append((Spinner(node), node))
        return node

    def close(self):
        for spinner, node in self._others:
            spinner.close()
            node.destroy_node()
        if self.process is not None:
            self.process.kill()
            self.process.wait()
        if self.planner is not None:
            self._spinners.pop().close()
            self.planner.release()
            self.planner.destroy_node()
        self._closing.set()
        if self._thread is not None:
            self._thread.join()
        self._spinners.pop().close()
        self.node.destroy_node()

    @property
    def now(self):
        return time.monotonic() - self._began

    @property
    def alive(self):
        return self.process.poll() is None if self.process else self._spinners[-1].thread.is_alive()

    @property
    def speed(self):
        return math.hypot(*self.robot.twist[:2])

    def header(self, frame="odom", at=None):
        return header_of(frame, self._epoch + (at or self.now) + self.clock_offset)

    def publisher(self, kind, topic):
        if topic not in self._publishers:
            qos = self.qos.get(topic, 10)
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def send(self, topic, message):
        """Publish once, as soon as somebody listens."""
        publisher = self.publisher(type(message), topic)
        self.wait(publisher.get_subscription_count, f"a subscriber to {topic}")
        publisher.publish(message)

    def listen(self, kind, topic):
        """A list that gathers the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, 100)
        return messages

    def goal(self, x, y, yaw=0.0, frame="odom"):
        message = PoseStamped(header=self.header(frame))
        place(message.pose, x, y, yaw)
        self._goal_time = time.monotonic()
        self.send("goal_pose", message)

    def path_message(self, points, frame="odom"):
        message = Path(header=self.header(frame), poses=[PoseStamped() for _ in points])
        for stamped, point in zip(message.poses, points, strict=True):
            place(stamped.pose, *point)
        return message

    def call(self, kind, service, request):
        client = self.node.create_client(kind, f"rfho_planner/{service}")
        assert client.wait_for_service(240), f"no service {service}"
        future = client.call_async(request)
        self.wait(future.done, f"an answer from {service}", 240)
        return future.result()

    def transition(self, id_=0, label=""):
        request = ChangeState.Request()
        request.transition.id, request.transition.label = id_, label
        return self.call(ChangeState, "change_state", request).success

    def bring_up(self, *first):
        """Configure and activate the node, after the transitions with those labels."""
        for label in *first, "configure", "activate":
            assert self.transition(label=label), f"{label} was refused"

    def lifecycle_state(self):
        return self.call(GetState, "get_state", GetState.Request()).current_state.label

    def set_parameter(self, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, "set_parameters", request).results[0]

    def wait(self, condition, what="the condition", patience=PATIENCE):
        deadline = time.monotonic() + patience
        while not condition():
            where = self.robot and self.robot.pose
            assert time.monotonic() < deadline, f"waited in vain for {what}: {where} {self.status}"
            time.sleep(0.01)

    def wait_for_state(self, state, cause=None):
        def reached():
            return self.status.get("state") == state and cause in (None, self.status["cause"])

        self.wait(reached, f"the state {state}")

    def wait_for_speed(self, speed):
        self.wait(lambda: self.speed >= speed, f"a speed of {speed}")

    def wait_for_rest(self):
        """Until the last command is zero, and the base has followed it."""
        self.wait(lambda: self.commands[-1][1] == ZERO and self.speed < 1e-9, "rest")

    def _on_status(self, array):
        for status in array.status:
            if status.hardware_id == f"{self.namespace}/rfho_planner":
                values = {pair.key: pair.value for pair in status.values}
                self.status = {**values, "message": status.message, "level": status.level}
                self.statuses.append(self.status)

    def _on_command(self, message):
        twist = getattr(message, "twist", message)
        command = twist.linear.x, twist.linear.y, twist.angular.z
        with self._lock:
            self._simulation.advance(self.now)
            self.robot.command(command)
            self.commands.append((self.now, command))

    def _people(self):
        return np.reshape(self.people(time.monotonic() - self._goal_time), (-1, 5))

    def _bodies(self):
        return np.vstack([self.discs, self._people()[:, :3]])

    def _measure(self, *_):
        discs = self._bodies()
        gaps = np.hypot(*(discs[:, :2] - self.robot.state[:2]).T) - discs[:, 2]
        self.clearance = min(self.clearance, gaps.min(initial=math.inf) - self.robot.vehicle.radius)

    def _run(self):
        """The simulation's own sensors deliver on the steps of `odom`."""
        due = dict.fromkeys(self.rates.keys() - {"scan"}, self.now)
        while not self._closing.wait(min(due.values()) - self.now):
            for name in [name for name, when in due.items() if when <= self.now]:
                due[name] = max(due[name] + 1 / self.rates[name], self.now)
                with self._lock:
                    made = self._step() if name == "odom" else {name: getattr(self, f"_{name}")()}
                for topic, message in [(key, each) for key in made for each in made[key]]:
                    publisher = self.publisher(type(message), topic)
                    if (edited := self.tamper.get(topic, lambda same: same)(message)) is not None:
                        publisher.publish(edited)

    def _step(self):
        readings = self._simulation.step(self.now)
        self.trail.append((self.robot.time, *self.robot.pose))
        return {
            "odom": [self._odom(*each) for each in readings if isinstance(each, OdometryReading)],
            "scan": [self._scan(*each) for each in readings if isinstance(each, ScanReading)],
        }

    def _clock(self):
        return [Clock(clock=self.header().stamp)]

    def _odom(self, at, pose, velocity):
        child = f"{self.namespace[1:]}/base_link"
        message = Odometry(header=self.header(at=at), child_frame_id=child)
        place(message.pose.pose, *pose)
        twist = message.twist.twist
        twist.linear.x, twist.linear.y, twist.angular.z = velocity
        return message

    def _scan(self, at, _, scan):
        message = LaserScan(header=self.header("base_link", at), ranges=scan.ranges.tolist())
        message.angle_min, message.angle_increment = scan.angle_min, scan.angle_increment
        message.range_min, message.range_max = scan.range_min, scan.range_max
        return message

    def _points(self):
        cloud = floor_cloud()
        cloud.header = self.header("base_link")
        return [cloud]

    def _obstacles(self):
        array = MarkerArray(markers=[Marker(action=Marker.DELETEALL)])
        for index, (x, y, radius) in enumerate(self._bodies()):
            marker = Marker(header=self.header(), ns="world", id=index, type=Marker.CYLINDER)
            place(marker.pose, x, y)
            marker.scale.x = marker.scale.y = 2 * float(radius)
            array.markers.append(marker)
        return [array]

    def _tracks(self):
        messages = []
        for index, (x, y, _, vx, vy) in enumerate(self._people()):
            message = Odometry(header=self.header(), child_frame_id=f"person{index}")
            place(message.pose.pose, x, y, math.atan2(vy, vx))
            message.twist.twist.linear.x = math.hypot(vx, vy)
            messages.append(message)
        return messages
