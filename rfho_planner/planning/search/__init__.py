"""Searches for a trajectory that the vehicle can drive, and the cost that ranks them."""
