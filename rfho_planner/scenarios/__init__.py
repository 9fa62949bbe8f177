"""The scenarios that the demos play."""

from pathlib import Path

DEMO = Path(__file__).with_name("demo.yaml")
