"""The benchmark of the tracker, on a log whose truth is known."""

import math
import zipfile

import numpy as np
import pytest
from offline import wall
from watching import legs

from rfho_planner import InputError
from rfho_planner.cli import main
from rfho_planner.common.pose import Pose
from rfho_planner.tools.bench.logs.hindsight import passing_hits, people
from rfho_planner.tools.bench.logs.scans import read_log, score
from rfho_planner.tools.sim.laser import Laser


@pytest.fixture(scope="module")
def arrays():
    laser, stamps = Laser(np.vstack([wall((6, -6), (6, 6)), [(2, 2, 0.1)]])), np.arange(80) / 10
    poses = [Pose(0.2 * time, 0.0, 0.05 * time) for time in stamps]
    scans = [
        laser.scan(pose, np.array(legs(4, -4, 0, 1, time)))
        for time, pose in zip(stamps, poses, strict=True)
    ]
    angles = {key: getattr(scans[0], key) for key in ("angle_min", "angle_increment")}
    ranges = [scan.ranges for scan in scans]
    return dict(stamp=stamps, pose=poses, ranges=ranges, range_min=0.05, range_max=12.0, **angles)


def saved(folder, arrays):
    np.savez(folder / "log.npz", **arrays)
    return folder / "log.npz"


def test_hindsight_labels_the_walker_and_nothing_else(tmp_path, arrays):
    log = read_log(saved(tmp_path, arrays))
    time, number, x, y = people(log, passing_hits(log)).T
    assert len(time) > 50
    assert len(set(number)) == 1
    assert np.hypot(x - 4, y - (time - 4)).max() < 0.25


def test_the_walker_is_found(tmp_path, arrays):
    summary = score(saved(tmp_path, arrays))
    assert summary["found"] > 95
    assert summary["error"] < 0.2
    assert summary["false"] < 0.05


def test_the_command_prints_a_row_for_each_log(tmp_path, arrays, capsys):
    saved(tmp_path, arrays)
    assert main(["bench", "scans", "--data", str(tmp_path), "--out", str(tmp_path / "out")]) == 0
    assert "| log " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("key", "value"),
    [("stamp", np.zeros(80)), ("pose", np.zeros((80, 2))), ("angle_increment", math.nan)],
)
def test_a_bad_log_is_refused_by_file_and_key(tmp_path, arrays, key, value):
    with pytest.raises(InputError, match=rf"log\.npz: {key}: expected"):
        read_log(saved(tmp_path, arrays | {key: value}))


def test_so_is_one_that_is_cut_short(tmp_path, arrays):
    file = saved(tmp_path, arrays)
    file.write_bytes(file.read_bytes()[:1000])
    with pytest.raises(InputError, match=r"log\.npz"):
        read_log(file)


def test_so_is_one_that_claims_more_than_any_memory_holds(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**17,)}
    with zipfile.ZipFile(tmp_path / "log.npz", "w") as log, log.open("stamp.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match=r"log\.npz: an array in it is too large"):
        read_log(tmp_path / "log.npz")
