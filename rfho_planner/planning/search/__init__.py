"""Searches for a trajectory that the vehicle can drive."""
