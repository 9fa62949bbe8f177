"""From messages to a pose, obstacles and tracks."""
