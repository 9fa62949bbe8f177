"""The generated SDF: valid, self-contained, and the same world and robot as the scenario's."""

import math
import re
import shutil
import subprocess
from xml.etree import ElementTree

import gazebo_cases
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rfho_planner.pilot.config import KEYS, Config
from rfho_planner.tools.commands import cli
from rfho_planner.tools.gazebo import DEMO
from rfho_planner.tools.gazebo.robots import planner_parameters
from rfho_planner.tools.gazebo.world import rectangles, world_sdf
from rfho_planner.tools.scenarios.scenario import load_scenario

each_model = pytest.mark.parametrize("model", gazebo_cases.VEHICLES)

# sdformat does not look inside a plugin. These are the tags that gz-sim 8.14 reads, by library.
_DRIVE = "topic odom_topic tf_topic wheel_separation wheel_radius "
_LIMITS = "min_velocity max_velocity min_acceleration max_acceleration "
SYSTEMS = {
    ("physics", "Physics"): "",
    ("user-commands", "UserCommands"): "",
    ("scene-broadcaster", "SceneBroadcaster"): "",
    ("sensors", "Sensors"): "render_engine",
    ("velocity-control", "VelocityControl"): "topic",
    ("odometry-publisher", "OdometryPublisher"): "odom_frame robot_base_frame odom_topic tf_topic "
    "odom_publish_frequency dimensions",
    ("diff-drive", "DiffDrive"): _DRIVE + "left_joint right_joint min_linear_velocity "
    "max_linear_velocity min_angular_velocity max_angular_velocity min_linear_acceleration "
    "max_linear_acceleration min_angular_acceleration max_angular_acceleration",
    ("ackermann-steering", "AckermannSteering"): _DRIVE + _LIMITS + "left_joint right_joint "
    "left_steering_joint right_steering_joint kingpin_width wheel_base steering_limit steer_p_gain",
    ("mecanum-drive", "MecanumDrive"): _DRIVE + _LIMITS + "wheelbase front_left_joint "
    "front_right_joint back_left_joint back_right_joint",
}


def world_of(path, **options):
    return ElementTree.fromstring(world_sdf(load_scenario(path), **options)).find("world")


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def robot_of(path):
    """The robot, its drive's settings, and the configuration that the planner node would build."""
    robot = world_of(path).find("model[@name='robot']")
    drive = robot.find("plugin[wheel_radius]")
    settings = {
        tag.tag: float(tag.text) for tag in drive if not tag.tag.endswith(("joint", "topic"))
    }
    parameters = planner_parameters(load_scenario(path))
    assert parameters.keys() - KEYS.keys() == {"use_sim_time", "enable_stamped_cmd_vel"}
    return robot, settings, Config.from_keys(parameters)


@pytest.fixture(scope="module")
def sdformat():
    for tool in "gz", "ign":
        if shutil.which(tool):
            command = [tool, "sdf"]
            if "--check" in subprocess.run([*command, "-h"], capture_output=True, text=True).stdout:
                return lambda *words: subprocess.run(
                    [*command, *words], capture_output=True, text=True
                )
    pytest.skip("needs sdformat's command: apt install libsdformat-dev ignition-tools")


@pytest.mark.parametrize("model", [*gazebo_cases.VEHICLES, "demo", "point"])
def test_sdformat_accepts_the_world(sdformat, tmp_path, model):
    if model == "point":
        path = gazebo_cases.yard(tmp_path, vehicle=gazebo_cases.vehicle("ackermann", radius=0))
    else:
        path = DEMO if model == "demo" else gazebo_cases.yard(tmp_path, model)
    assert cli.main(["world", str(path), "--out", str(tmp_path / "world.sdf")]) == 0
    checked = sdformat("--check", tmp_path / "world.sdf")
    assert (checked.returncode, checked.stdout.strip()) == (0, "Valid."), checked.stderr


def test_sdformat_would_notice_a_broken_robot(sdformat, tmp_path):
    text = world_sdf(load_scenario(DEMO)).replace("<child>left_wheel", "<child>no_wheel")
    (tmp_path / "world.sdf").write_text(text)
    assert sdformat("--check", tmp_path / "world.sdf").returncode != 0


def test_every_tag_is_in_the_specification(sdformat, tmp_path):
    """sdformat's own check lets a misspelt tag pass."""
    described = sdformat("--describe", "1.9").stdout
    root = ElementTree.fromstring(
        re.sub(r"<description>.*?</description>", "", described, flags=re.S)
    )
    known = {(e.get("name"), child.get("name")) for e in root.iter() for child in e}
    used = set()
    for model in gazebo_cases.VEHICLES:
        world = world_of(gazebo_cases.yard(tmp_path, model))
        for plugin in world.findall(".//plugin"):
            plugin.clear()
        used |= {(parent.tag, child.tag) for parent in world.iter() for child in parent}
    assert used - known == {("sensor", "gz_frame_id")}  # which gz-sensors reads by itself


@each_model
def test_plugins_are_gazebos_own_and_name_real_joints(tmp_path, model):
    known = {
        (f"gz-sim-{library}-system", f"gz::sim::systems::{name}"): set(tags.split())
        for (library, name), tags in SYSTEMS.items()
    }
    world = world_of(gazebo_cases.yard(tmp_path, model))
    joints = {joint.get("name") for joint in world.iter("joint")}
    world.remove(world.find("gui"))
    for plugin in world.iter("plugin"):
        assert {tag.tag for tag in plugin} <= known[plugin.get("filename"), plugin.get("name")]
        assert {tag.text for tag in plugin if tag.tag.endswith("_joint")} <= joints


@pytest.mark.parametrize(
    "places",
    [
        [[-6, -2], [6, 2]],
        [[0, 0], [0.5, 0]],
        [[500, -300], [500, -240]],
        [[0, 0], [-20, 30], [4, 0]],
        [[0, 0], [3000, 0]],
    ],
)
def test_the_window_shows_the_whole_way(tmp_path, places):
    start, goal = ({"x": x, "y": y} for x, y in (places[0], places[-1]))
    keys = {"vehicle": gazebo_cases.vehicle("unicycle"), "start": start, "goal": goal}
    world = world_of(gazebo_cases.write(tmp_path, "way", path=places, **keys))
    scene = world.find("gui/plugin[@filename='MinimalScene']")
    camera = numbers(scene, "camera_pose")
    offsets = np.pad(places, ((0, 0), (0, 1))) - camera[:3]
    ahead, left, up = Rotation.from_euler("xyz", camera[3:]).inv().apply(offsets).T
    spread = math.tan(math.radians(float(scene.findtext("horizontal_fov"))) / 2)
    assert (ahead > float(scene.findtext("camera_clip/near"))).all()
    assert (ahead < float(scene.findtext("camera_clip/far"))).all()
    assert 0.1 < (np.maximum(abs(left), abs(up) * 16 / 9) / (ahead * spread)).max() < 1


def test_the_window_can_draw_the_world_move_its_camera_and_reset():
    """A world that names any plugin of the window gets no other."""
    plugins = {each.get("filename"): each for each in world_of(DEMO).findall("gui/plugin")}
    assert plugins.keys() >= {"GzSceneManager", "InteractiveViewControl", "WorldControl"}
    anchors = plugins["WorldControl"].find("gz-gui/anchors")
    assert anchors.get("target") == plugins["MinimalScene"].findtext("gz-gui/title")


def test_the_world_refers_to_nothing_outside_it(tmp_path):
    path = gazebo_cases.yard(tmp_path)
    assert not {tag.tag for tag in world_of(path).iter()} & {"uri", "include", "mesh", "script"}
    assert "<%" not in world_sdf(load_scenario(path))  # gz sim runs a world through Ruby's ERB


def test_the_demo_has_a_differential_drive_a_laser_and_both_kinds_of_obstacle():
    world = world_of(DEMO)
    assert world.find("model/plugin[@name='gz::sim::systems::DiffDrive']") is not None
    assert world.find("model/link/sensor").get("type") == "gpu_lidar"
    assert len(world.findall("model[@name='obstacles']/link/collision")) == 9
    assert len(world.findall("model/plugin[@name='gz::sim::systems::VelocityControl']")) == 3


def test_the_lasers_are_the_scenarios(tmp_path):
    front, rear = world_of(gazebo_cases.yard(tmp_path, lasers=gazebo_cases.CORNER_LASERS)).iter(
        "sensor"
    )
    assert [each.findtext("gz_frame_id") for each in (front, rear)] == ["laser_0", "laser_1"]
    x, y, _, _, _, yaw = numbers(front, "pose")
    assert (x, y, yaw) == (0.4, 0.2, 0.8)
    settings = "update_rate", ".//samples", ".//min_angle", ".//max_angle", ".//max", ".//stddev"
    assert [float(front.findtext(each)) for each in settings] == [10, 540, -2.35, 2.35, 10, 0.01]
    assert (rear.findtext("update_rate"), rear.find(".//noise")) == ("8", None)


@pytest.mark.parametrize(("radius", "reach"), [(0.1, 12), (0.1, 30), (0.3, 200), (3, 12)])
def test_a_ray_half_a_pixel_from_level_clears_the_floor_and_meets_all_else(tmp_path, radius, reach):
    robot = gazebo_cases.vehicle("unicycle", radius=radius)
    world = world_of(gazebo_cases.yard(tmp_path, vehicle=robot, lasers=[{"range": reach}]))
    height, stray = numbers(world, ".//sensor/pose")[2], reach / 128
    assert height > stray
    for model in "obstacles", "walker_0":
        assert numbers(world, f"model[@name='{model}']//cylinder/length")[0] > height + stray


def test_without_the_laser_nothing_needs_a_renderer():
    assert "sensor" not in world_sdf(load_scenario(DEMO), laser=False).lower()


def test_a_differential_drive_has_the_planners_limits(tmp_path):
    robot, drive, config = robot_of(gazebo_cases.yard(tmp_path, "unicycle"))
    (low, high), (least, most) = config.vehicle.state_limits, config.vehicle.control_limits
    for k, kind in enumerate(("linear", "angular")):
        assert (drive[f"min_{kind}_velocity"], drive[f"max_{kind}_velocity"]) == (
            low[3 + k],
            high[3 + k],
        )
        assert drive[f"min_{kind}_acceleration"] == least[k]
        assert drive[f"max_{kind}_acceleration"] == most[k]
    assert 2 * numbers(robot, "link[@name='left_wheel']/pose")[1] == drive["wheel_separation"]


@pytest.mark.parametrize(("asked", "given"), [(0.6, 0.6), (1.2, math.pi / 4)])
def test_a_car_steers_as_the_planner_expects(tmp_path, asked, given):
    path = gazebo_cases.yard(tmp_path, vehicle=gazebo_cases.vehicle("ackermann", max_steer=asked))
    robot, drive, config = robot_of(path)
    car, limit = config.vehicle, robot.find("joint[@name='fork_joint']/axis/limit")
    assert car.max_steer == given
    assert numbers(limit, "upper") == pytest.approx([car.max_steer])
    assert numbers(limit, "velocity") == [car.max_steer_rate]
    assert (
        numbers(robot, "link[@name='front_wheel']/pose")[0] == drive["wheel_base"] == car.wheelbase
    )
    yaw_rate, yaw_accel, least_radius = car.turning
    assert drive["wheel_base"] / math.sin(drive["steering_limit"]) == pytest.approx(least_radius)
    assert -drive["min_velocity"] == pytest.approx(max(car.max_speed, yaw_rate))
    assert -drive["min_acceleration"] >= max(car.max_accel, yaw_accel)


def test_a_mecanum_drive_has_the_planners_limits(tmp_path):
    _, drive, config = robot_of(gazebo_cases.yard(tmp_path, "double_integrator"))
    assert drive["max_velocity"] == -drive["min_velocity"] == config.vehicle.max_speed
    assert drive["max_acceleration"] == -drive["min_acceleration"] == config.vehicle.max_accel
    assert config.spin[0] <= drive["max_velocity"]
    assert config.spin[1] <= drive["max_acceleration"]


@each_model
def test_only_the_planners_disc_can_touch_an_obstacle(tmp_path, model):
    path = gazebo_cases.yard(tmp_path, model)
    robot, drive, config = robot_of(path)
    mask = "surface/contact/collide_bitmask"
    solid = int(world_of(path).findtext(f"model[@name='obstacles']/link/collision/{mask}"))
    (body,) = (part for part in robot.iter("collision") if int(part.findtext(mask)) & solid)
    assert numbers(body, "geometry/cylinder/radius") == [config.vehicle.radius]
    assert numbers(body, "pose")[:2] == [0, 0]
    assert numbers(robot, "pose") == [-1, 0.5, 0, 0, 0, -0.3]
    wheels = robot.findall("link[visual]/collision/geometry/sphere/radius")
    assert float(wheels[-1].text) == drive["wheel_radius"]


def test_obstacles_and_walls_stand_where_the_scenario_has_them(tmp_path):
    path = gazebo_cases.yard(tmp_path)
    world, scenario = world_of(path), load_scenario(path)
    discs = [
        numbers(solid, "pose")[:2] + numbers(solid, "geometry/cylinder/radius")
        for solid in world.findall("model[@name='obstacles']/link/collision")
    ]
    assert discs == scenario.obstacles.tolist()

    cells = np.random.default_rng(0).uniform((-1, -1), (71, 61), (5000, 2))
    points, inside = scenario.grid.to_world(cells), np.zeros(len(cells), int)
    for box in world.findall("model[@name='map']/link/collision"):
        x, y, *_, yaw = numbers(box, "pose")
        local = (points @ [1, 1j] - complex(x, y)) * np.exp(-1j * yaw)
        length, width, _ = numbers(box, "geometry/box/size")
        inside += (abs(local.real) < length / 2) & (abs(local.imag) < width / 2)
    assert (inside == scenario.grid.covers(points)).all()


@pytest.mark.parametrize("share", [0.0, 0.3, 0.9, 1.0])
def test_rectangles_cover_each_blocked_cell_once(share):
    cells = np.random.default_rng(1).random((30, 17)) < share
    covered = np.zeros(cells.shape, int)
    for column, row, columns, rows in rectangles(cells):
        covered[row : row + rows, column : column + columns] += 1
    assert (covered == cells).all()


def test_the_command_says_where_gazebo_departs_from_the_scenario(tmp_path, capsys):
    car = gazebo_cases.vehicle("ackermann", max_steer=1.0)
    start = {"x": 0, "y": 0, "speed": 1}
    path = gazebo_cases.yard(tmp_path, vehicle=car, start=start, base={"delay": 0.1})
    assert cli.main(["world", str(path), "--out", str(tmp_path / "new" / "world.sdf")]) == 0
    notes = capsys.readouterr().err
    assert "start.speed" in notes
    assert "vehicle.max_steer" in notes
    assert "base: " in notes


def test_the_command_refuses_a_flying_vehicle_and_keeps_the_old_file(tmp_path, capsys):
    drone = {"model": "planar_quadrotor", "radius": 0.3, "max_speed": 2, "mass": 1}
    drone |= {"inertia": 0.02, "max_thrust": 20, "max_torque": 0.5}
    path, out = gazebo_cases.yard(tmp_path, vehicle=drone), tmp_path / "world.sdf"
    out.write_text("old")
    assert cli.main(["world", str(path), "--out", str(out)]) == 2
    assert f"{path}: vehicle.model: Gazebo has no robot for planar_q" in capsys.readouterr().err
    assert out.read_text() == "old"


def test_the_command_never_writes_over_the_scenario(tmp_path, capsys):
    path = gazebo_cases.yard(tmp_path)
    before = path.read_text()
    assert cli.main(["world", str(path), "--out", str(path)]) == 2
    assert "is the scenario itself" in capsys.readouterr().err
    assert path.read_text() == before
