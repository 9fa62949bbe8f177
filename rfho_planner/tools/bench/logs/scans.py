"""Recorded laser logs, played to a Pilot: whom it finds, and what else it takes to move."""

from __future__ import annotations

import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose, relative
from rfho_planner.common.schema import InputError
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.tools.bench import tables
from rfho_planner.tools.bench.logs.hindsight import Log, passing_hits, people
from rfho_planner.tools.bench.paper.experiments import Findings, Options
from rfho_planner.tools.sim.batch import map_in_order

NEAR, WALKING = 5.0, 0.3  # m and m/s
SPAN = 0.4  # s before and after, over which a label's velocity is taken
FOUND = 0.5  # m from a walker within which a track is theirs
EMPTY = 0.8, 1.0  # m and s around a track without a passing hit, in which it is false
MAX_RANGES = 50_000_000  # in one log
PATIENT = {"vehicle.radius": 0.3, "timeout.odom": 5.0, "timeout.scan": 5.0, "max_pose_jump": 5.0}
COLUMNS = {
    "scans": ("Scans", 0),
    "driven": ("Driven (m)", 0),
    "walkers": ("Walkers in them", 0),
    "found": ("Found (%)", 0),
    "error": ("Velocity error (m/s)", 2),
    "false": ("False in a scan", 3),
}


def scans(data: Path | None, options: Options) -> Findings:
    if not (files := sorted(data.rglob("*.npz")) if data else []):
        raise InputError("scans: give --data a folder that holds laser logs as .npz files")
    for file in files:
        read_log(file)
    scored = map_in_order(score, files, options.jobs)
    summaries = dict(zip((file.stem for file in files), scored, strict=True))
    summaries["all logs"] = _total(list(summaries.values()))
    table = tables.by_row("Laser logs", summaries, COLUMNS)
    return Findings(table._replace(note="The labels are made by hindsight."), summaries, {})


def read_log(file: Path) -> Log:
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(each.file_size for each in archive.infolist()) > 8 * MAX_RANGES:
                raise ValueError(f"it is over the limit of {8 * MAX_RANGES} bytes, unpacked")
        with np.load(file) as arrays:
            stamp, pose, ranges = (arrays[key].astype(float) for key in Log._fields[:3])
            log = Log(stamp, pose, ranges, *(float(arrays[key]) for key in Log._fields[3:]))
    except (OSError, KeyError, TypeError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{file}: {error}") from None
    except MemoryError:  # numpy reserves what an array's header claims, whatever the file holds.
        raise InputError(f"{file}: an array in it is too large for the memory") from None
    count = len(stamp) if stamp.ndim == 1 else 0
    checks = {
        "stamp: expected two or more rising times": count > 1 and (np.diff(stamp) > 0).all(),
        "pose: expected x, y, yaw for each stamp": pose.shape == (count, 3),
        "ranges: expected a row for each stamp": ranges.ndim == 2 and len(ranges) == count,
        "stamp, pose: expected finite values": np.isfinite(np.append(stamp, pose)).all(),
        "angle_increment: expected 1e-4 to 1 rad": 1e-4 <= abs(log.angle_increment) <= 1,
        "angle_min: expected a finite value": math.isfinite(log.angle_min),
        "range_max: expected more than range_min": 0 <= log.range_min < log.range_max,
    }
    for complaint in (text for text, holds in checks.items() if not holds):
        raise InputError(f"{file}: {complaint}")
    return log


def score(file: Path) -> tables.Summary:
    log = read_log(file)
    passing = passing_hits(log)
    return compared(log, passing, _walkers(people(log, passing)), played(log))


def played(log: Log) -> list[Floats]:
    """The pilot's tracks after each scan."""
    pilot, found, poses = Pilot(PATIENT), [], [Pose(*row) for row in log.pose.tolist()]
    for i, (time, pose) in enumerate(zip(log.stamp.tolist(), poses, strict=True)):
        twist = np.divide(relative(poses[i - 1], pose), time - log.stamp[i - 1]) * (i > 0)
        pilot.odometry(time, pose, twist)
        pilot.scan(time, "laser", (0, 0, 0), *log[3:], log.ranges[i])
        pilot.command(time)
        found.append(pilot.tracks(time))
    return found


def compared(
    log: Log, passing: list[Floats], walkers: Floats, found: list[Floats]
) -> tables.Summary:
    errors, false = [], 0
    for time, pose, tracks in zip(log.stamp, log.pose, found, strict=True):
        laser, places, velocities = complex(*pose[:2]), *_complex(tracks[:, [0, 1, 3, 4]])
        for place, velocity in zip(*_complex(walkers[walkers[:, 0] == time, 1:]), strict=True):
            if abs(place - laser) < NEAR:
                apart = np.append(abs(places - place), FOUND)
                errors.append(abs(np.append(velocities, math.nan)[apart.argmin()] - velocity))
        first, last = np.searchsorted(log.stamp, (time - EMPTY[1], time + EMPTY[1]))
        for place in places[(abs(velocities) > WALKING) & (abs(places - laser) < NEAR)]:
            false += not (abs(np.concatenate(passing[first:last]) - place) < EMPTY[0]).any()
    known = [error for error in errors if not math.isnan(error)]
    return {
        "scans": len(found),
        "driven": float(np.hypot(*np.diff(log.pose[:, :2], axis=0).T).sum()),
        "walkers": len(errors),
        "found": 100 * len(known) / len(errors) if errors else math.nan,
        "error": float(np.median(known)) if known else math.nan,
        "false": false / len(found),
    }


def _complex(rows: Floats) -> tuple[Any, Any]:
    return rows[:, :2] @ (1, 1j), rows[:, 2:] @ (1, 1j)


def _walkers(labels: Floats) -> Floats:
    """Rows of time, x, y, vx, vy of those who then walk."""
    rows = [np.empty((0, 5))]
    for number in np.unique(labels[:, 1]):
        time, _, x, y = labels[labels[:, 1] == number].T
        ends = np.maximum(time - SPAN, time[0]), np.minimum(time + SPAN, time[-1])
        vx, vy = (
            np.diff(np.interp(ends, time, axis), axis=0)[0] / (ends[1] - ends[0]) for axis in (x, y)
        )
        rows.append(np.column_stack([time, x, y, vx, vy])[np.hypot(vx, vy) > WALKING])
    return np.vstack(rows)


def _total(summaries: list[tables.Summary]) -> tables.Summary:
    total = {key: sum(each[key] for each in summaries) for key in ("scans", "driven", "walkers")}
    for key, weight in ("found", "walkers"), ("error", "walkers"), ("false", "scans"):
        parts = [(each[key], each[weight]) for each in summaries if not math.isnan(each[key])]
        total[key] = sum(a * b for a, b in parts) / (sum(b for _, b in parts) or math.nan)
    return total
