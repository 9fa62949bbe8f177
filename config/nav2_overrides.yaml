# For those who start Nav2 themselves: merge these into its parameter file.
# `nav2.launch.py nav2_params_file:=...` needs none of this. See docs/nav2.md.

bt_navigator:
  ros__parameters:
    default_nav_to_pose_bt_xml: $(find-pkg-share rfho_planner)/behavior_trees/navigate_to_pose.xml
    # ms to wait for the planner's action. Its first start on a computer compiles.
    wait_for_service_timeout: 300000
    # ms to wait for any server to accept a goal. One late answer ends the navigation.
    default_server_timeout: 500

velocity_smoother:
  ros__parameters:
    # x, y, yaw. Each must reach the planner's limit under `vehicle`, or it bends checked curves.
    max_velocity: [1.0, 0.0, 2.0]
    min_velocity: [-0.5, 0.0, -2.0]
    max_accel: [2.5, 0.0, 4.0]
    max_decel: [-2.5, 0.0, -4.0]
