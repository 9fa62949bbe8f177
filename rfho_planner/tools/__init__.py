"""What never runs on a robot."""
