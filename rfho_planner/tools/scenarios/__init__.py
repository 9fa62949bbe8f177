"""Scenario, map, track and result files, and the scenarios that the demos play."""

from pathlib import Path

DEMO = Path(__file__).with_name("demo.yaml")
