"""Scenario files, the closed loop without ROS, results and their pictures."""
