"""Sense, plan, control: all that a robot runs."""
