"""Driving a real base with the planner: all that the node does, without ROS. See `Driver`."""
