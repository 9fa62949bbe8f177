"""The tools that need ROS: the simulator and Gazebo nodes, and the comparison in Nav2."""
