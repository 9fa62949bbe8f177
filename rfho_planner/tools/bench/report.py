"""The benchmark's files: tables for people, and every score as JSON."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Mapping

from rfho_planner.common.files import replacing
from rfho_planner.tools.bench.machine import machine
from rfho_planner.tools.bench.paper.experiments import Findings, Options
from rfho_planner.tools.scenarios.result import plain

FORMAT_VERSION = 1


def describe(options: Options) -> str:
    """What the figures depend on."""
    changed = (f"{key} {value}" for key, value in sorted(options.overrides.items()))
    settings, jobs = ", ".join(changed) or "default settings", options.jobs or os.cpu_count()
    return f"Seed {options.seed}, {settings}, {jobs} at a time on {machine()}\n"


def write_report(options: Options, findings: Mapping[str, Findings]) -> None:
    parts = [describe(options), *(found.table.markdown() for found in findings.values())]
    with replacing(options.folder / "tables.md") as partial:
        partial.write_text("\n".join(parts), encoding="utf-8")
    content = {
        "format_version": FORMAT_VERSION,
        "seed": options.seed,
        "maps": options.maps,
        "settings": dataclasses.asdict(options.settings),
        "conditions": parts[0],
        "experiments": {
            name: {
                "summary": found.summaries,
                "runs": {group: [vars(s) for s in own] for group, own in found.scores.items()},
            }
            for name, found in findings.items()
        },
    }
    with replacing(options.folder / "bench.json") as partial:
        partial.write_text(json.dumps(plain(content)) + "\n", encoding="utf-8")
