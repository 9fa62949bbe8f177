"""Planning over position and heading, for a footprint or a car."""
