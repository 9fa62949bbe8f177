"""A scenario as a Gazebo Harmonic world, and what connects that world to the planner node."""

from pathlib import Path

DEMO = Path(__file__).parents[1] / "scenarios" / "gazebo.yaml"
