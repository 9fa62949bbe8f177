"""Drive the node for a long time, and report its command gaps, processor share and memory.

    python test/ros/soak.py --minutes 20
    python test/ros/soak.py --minutes 1 --fast-inputs --tracked --cloud

It gets a new goal every few seconds among pillars and people, whom it sees by laser alone. Exits 1
if it hits something or runs into someone, on a gap of over three command periods, or if memory
grows. It runs into someone whom it touches while it moves towards them at over 0.3 m/s. Linux.
"""

import argparse
import math
import os
import sys
import time
from pathlib import Path

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

import numpy as np
import rclpy
from geometry_msgs.msg import TwistStamped
from harness import Rig
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import MarkerArray

from rfho_planner.pilot.config import Options
from rfho_planner.ros.messages.reading import seconds
from rfho_planner.tools.sim.recorder import STANDING
from rfho_planner.tools.sim.referee import PASSING

ROOM = 7.0  # m from the middle to where goals end
GROWTH = 5.0  # MB that memory may gain after the first quarter of the run
PERSON = RADIUS = 0.3  # m; the latter is the default robot's
VEHICLE = {"vehicle.max_speed": 1.5, "vehicle.max_accel": 1.5, "vehicle.max_reverse_speed": 0.5}


def walkers(time):
    """Eight people on circles, at about 1 m/s."""
    radius = np.linspace(2.5, ROOM, 8)
    rate = np.resize([1.0, -1.0], 8) / radius
    cos, sin = np.cos(rate * time + 5 * radius), np.sin(rate * time + 5 * radius)
    speed, sizes = radius * rate, np.full(8, PERSON)
    return np.column_stack([radius * cos, radius * sin, sizes, -speed * sin, speed * cos])


def world():
    angles = np.linspace(0, math.tau, 150, endpoint=False)
    wall = [(9 * math.cos(a), 9 * math.sin(a), 0.3) for a in angles]
    pillars = [(x, y, 0.3) for x in (-4.5, -1.5, 1.5, 4.5) for y in (-4.5, -1.5, 1.5, 4.5)]
    return np.array(wall + pillars)


def contacts(trail):
    """Of rows of time, x, y: for each touch of a person, its row, who, the speed, and its blame."""
    people = np.array([walkers(time)[:, :2] for time in trail[:, 0]]) - trail[:, None, 1:3]
    touching = np.linalg.norm(people, axis=2) <= PERSON + RADIUS
    for k, who in np.argwhere(touching[1:] & ~touching[:-1]):
        velocity = (trail[k + 1, 1:3] - trail[k, 1:3]) / (trail[k + 1, 0] - trail[k, 0])
        speed = np.hypot(*velocity)
        yield k + 1, who, speed, speed > PASSING and velocity @ people[k + 1, who] > 0


def least_gap(trail, speed):
    """From a person to the robot, while that moved faster than `speed`."""
    speeds = np.hypot(*np.diff(trail[:, 1:3], axis=0).T) / np.diff(trail[:, 0])
    moments = trail[1:][speeds > speed]
    apart = (np.hypot(*(walkers(row[0])[:, :2] - row[1:3]).T).min() for row in moments)
    return min(apart, default=math.inf) - PERSON - RADIUS


def in_view_for(trail, k, who):
    """The seconds before row `k` since a pillar or another person hid that person's middle."""
    pillars = world()[-16:]
    for time_, *at in trail[k::-1, :3]:
        people = walkers(time_)[:, :3]
        others = np.vstack([pillars, np.delete(people, who, axis=0)])
        sight, offsets = people[who, :2] - at, others[:, :2] - at
        shares = np.clip(offsets @ sight / (sight @ sight), 0, 1)
        if (np.hypot(*(offsets - shares[:, None] * sight).T) < others[:, 2]).any():
            break
    return trail[k, 0] - time_


def usage(pid):
    """Processor seconds, resident megabytes, those of them that are not files, and threads."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    processor = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    pages = [int(count) for count in Path(f"/proc/{pid}/statm").read_text().split()]
    resident, shared = (count * os.sysconf("SC_PAGE_SIZE") / 1e6 for count in pages[1:3])
    return processor, resident, resident - shared, int(fields[17])


def drive(rig, duration):
    """Send goals, each before the last is reached. Returns the node's usage at each."""
    random, samples, end = np.random.default_rng(0), [], time.monotonic() + duration
    while time.monotonic() < end:
        goal = random.uniform(-ROOM, ROOM, 2)
        clear = np.hypot(*(rig.discs[:, :2] - goal).T).min() > 1 and np.hypot(*goal) < ROOM
        if clear and math.dist(goal, rig.robot.pose[:2]) > 6:
            rig.goal(*goal)
            time.sleep(random.uniform(2, 4))
            samples.append((time.monotonic(), *usage(rig.process.pid)))
    return np.array(samples)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument(
        "--fast-inputs", action="store_true", help="clock at 1 kHz, odom at 200 Hz, scan at 40 Hz"
    )
    parser.add_argument("--tracked", action="store_true", help="also send the people as tracks")
    parser.add_argument("--cloud", action="store_true", help="also send 640 x 480 points at 15 Hz")
    parser.add_argument("--markers", action="store_true", help="subscribe to them, as RViz does")
    parser.add_argument("--hidden-speed", type=float, default=0.0, help="the planner's, in m/s")
    parser.add_argument("--recordings", default="none", help="a folder for those of incidents")
    args = parser.parse_args()
    context = rclpy.Context()
    context.init(domain_id=int(os.environ.get("ROS_DOMAIN_ID", 60)))
    rig, stamps = Rig(context), []
    rig.discs, rig.people = world(), lambda _: walkers(rig.now)
    rig.rays, rig.qos["points"] = 720, qos_profile_sensor_data
    rig.rates |= {"scan": 10} | ({"tracks": 10} if args.tracked else {})
    rig.rates |= {"points": 15} if args.cloud else {}
    if args.fast_inputs:
        rig.rates |= {"clock": 1000, "odom": 200, "scan": 40}
    subscribe = rig.node.create_subscription
    if args.markers:
        subscribe(MarkerArray, "rfho_planner/markers", lambda _: None, 1, raw=True)
    subscribe(TwistStamped, "cmd_vel", lambda sent: stamps.append(seconds(sent.header.stamp)), 100)
    try:
        parameters = {**VEHICLE, "enable_stamped_cmd_vel": True, "use_sim_time": args.fast_inputs}
        parameters |= {
            "recorder.folder": args.recordings,
            "planner.hidden_speed": args.hidden_speed,
        }
        rig.start(parameters, child=True, base={})
        times, processor, memory, private, threads = drive(rig, 60 * args.minutes).T
    finally:
        rig.close()

    gaps, period, warm = np.diff(stamps), 1 / Options().command_rate, len(times) // 4
    timed = np.unique(rig.trail, axis=0)  # two steps in a rush may find the robot at one time
    trail = timed[:, 1:3]
    nearest = min(np.hypot(*(trail - disc[:2]).T).min() - disc[2] for disc in rig.discs)
    clearance = nearest - rig.robot.vehicle.radius
    touches = list(contacts(timed))
    faults = [touch for touch in touches if touch[-1]]
    print(f"goals      {len(times)}, over {np.hypot(*np.diff(trail, axis=0).T).sum():.0f} m")
    print(f"clearance  {clearance:.3f} m from pillars and walls at least")
    print(f"people     it ran into {len(faults)}, and {len(touches) - len(faults)} walked into it")
    moving = sum(speed > STANDING for _, _, speed, _ in touches)
    print(f"           {moving} of those touches were while it moved")
    print(f"           {least_gap(timed, STANDING):.3f} m from the moving robot at least")
    for k, who, speed, _ in faults:
        (at, x, y, _), seen = timed[k], in_view_for(timed, k, who)
        print(f"ran into   {who} at {at:.1f} s and ({x:.1f}, {y:.1f}), at {speed:.2f} m/s")
        print(f"           who had been in view for {seen:.1f} s")
    print(f"commands   {len(stamps)}, one each {1e3 * period:.0f} ms")
    print(f"gaps       {1e3 * np.quantile(gaps, 0.999):.0f} ms at the 99.9th percentile")
    print(f"           {1e3 * gaps.max():.0f} ms at most")
    print(f"cycles     {rig.status['cycles']}, of which {rig.status['missed_deadlines']} late")
    print(f"faults     {sorted({status['cause'] for status in rig.statuses[5:]} - {''})}")
    print(f"processor  {100 * np.ptp(processor) / np.ptp(times):.1f} % of a core")
    print(f"memory     {memory[warm]:.1f} MB after a quarter, {memory[-1]:.1f} MB at the end")
    sixths = " ".join(f"{part.max():.0f}" for part in np.array_split(memory, 6))
    print(f"           {sixths} MB at most in each sixth")
    print(f"           {private[-1]:.1f} MB of that is data, and the rest mapped libraries")
    print(f"threads    {threads[warm]:.0f} and {threads[-1]:.0f}")
    print(f"load       {os.getloadavg()[1]:.1f}")
    touched = clearance <= 0 or bool(faults)
    return int(touched or gaps.max() > 3 * period or memory[-1] > memory[warm] + GROWTH)


if __name__ == "__main__":
    sys.exit(main())
