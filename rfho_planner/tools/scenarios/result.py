"""What happened in a run, and the JSON file that holds it."""

from __future__ import annotations

import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import MEGABYTE, read_text, replacing
from rfho_planner.common.schema import InputError

FORMAT_VERSION = 1
_MAX_BYTES = 1000 * MEGABYTE


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The fields are the file's keys. In the file, a figure that does not exist is null."""

    scenario: str
    model: str
    status: str
    reason: str
    #: s, the instant that decided the status. The motion runs on to the end of that cycle.
    duration: float
    #: m, the least until then; infinite in an empty world.
    clearance: float
    limit_share: float
    setup_ms: float
    times: Floats
    states: Floats
    controls: Floats
    cycle_times: list[float]
    cycle_ms: list[float]
    cycle_source: list[str]
    cycle_theorem4: list[int]
    cycle_contraction: list[float]
    #: By stage, its time in each cycle; 0 where it did not run.
    cycle_stage_ms: dict[str, list[float]]

    def summary(self) -> str:
        """One line for a person."""
        verb = "timed out" if self.status == "timeout" else self.status
        parts = [f"{verb} after {self.duration:.2f} s"]
        if math.isfinite(self.clearance) and self.status != "collided":
            parts.append(f"clearance {self.clearance:.3f} m")
        if self.cycle_ms:
            parts.append(f"median cycle {np.median(self.cycle_ms):.1f} ms")
        return ", ".join(parts) + (f" ({self.reason})" if self.reason else "")

    def write(self, path: str | Path) -> None:
        content = {"format_version": FORMAT_VERSION, **vars(self)}
        lines = (f"{json.dumps(key)}: {json.dumps(plain(content[key]))}" for key in content)
        with replacing(path) as partial:
            partial.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

    @classmethod
    def read(cls, path: str | Path) -> Result:
        text = read_text(Path(path), _MAX_BYTES)
        try:
            content = json.loads(text)
            if content["format_version"] != FORMAT_VERSION:
                raise ValueError(f"its format_version is not {FORMAT_VERSION}")
            values = {field.name: content[field.name] for field in dataclasses.fields(cls)}
            for key in ("times", "states", "controls"):
                values[key] = np.array(values[key], dtype=float)
            values["cycle_contraction"] = np.array(values["cycle_contraction"], float).tolist()
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: is not a result file: {error!r}") from None
        values["clearance"] = math.inf if values["clearance"] is None else values["clearance"]
        return cls(**values)


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for each NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
