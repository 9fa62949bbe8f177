# Nav2 with MPPI, as `rfho compare` runs it when it is given no parameters of yours.
# What is not listed has Nav2's default. The command adds the scenario's outline, limits and goal
# tolerances, and scales the values marked "at 1 m/s" with the vehicle's top speed. It widens the
# inflation to 1.2 times the vehicle's radius, where that is more.

bt_navigator:
  ros__parameters:
    error_code_names: [compute_path_error_code, follow_path_error_code]

controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 3.0
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      time_steps: 40
      model_dt: 0.05
      batch_size: 2000
      vx_std: 0.3  # at 1 m/s
      vy_std: 0.3  # at 1 m/s
      wz_std: 0.6
      prune_distance: 2.6  # at 1 m/s
      # With nav2_bringup's 0.3 and 0.015, and from the measured speed, it gathers speed slowly and
      # stays below the limit. A release without open_loop needs ax_max and ax_min doubled instead.
      temperature: 0.15
      gamma: 0.002
      open_loop: true
      visualize: false
      regenerate_noises: false
      critics: [ConstraintCritic, CostCritic, GoalCritic, GoalAngleCritic, PathAlignCritic,
                PathFollowCritic, PathAngleCritic, PreferForwardCritic]
      ConstraintCritic: {cost_weight: 4.0}
      CostCritic: {cost_weight: 5.0, near_goal_distance: 1.0}
      GoalCritic:
        cost_weight: 10.0
        threshold_to_consider: 1.4  # at 1 m/s
      GoalAngleCritic: {cost_weight: 4.0, threshold_to_consider: 0.5}
      PathAlignCritic: {cost_weight: 14.0, max_path_occupancy_ratio: 0.05, offset_from_furthest: 20}
      PathFollowCritic:
        cost_weight: 5.0
        offset_from_furthest: 5
        threshold_to_consider: 1.4  # at 1 m/s
      PathAngleCritic: {cost_weight: 2.0, offset_from_furthest: 4, max_angle_to_furthest: 1.0}
      PreferForwardCritic: {cost_weight: 5.0}

collision_monitor:  # as nav2_bringup has it
  ros__parameters:
    transform_tolerance: 0.2
    source_timeout: 1.0
    stop_pub_timeout: 2.0
    polygons: [approach]
    approach:
      type: polygon
      action_type: approach
      footprint_topic: /local_costmap/published_footprint
      time_before_collision: 1.2
      simulation_time_step: 0.1
      min_points: 6
    observation_sources: [scan]
    scan: {type: scan}

local_costmap:
  local_costmap:
    ros__parameters:
      update_frequency: 10.0
      publish_frequency: 2.0
      footprint_padding: 0.02
      rolling_window: true
      width: 5  # at 1 m/s
      height: 5  # at 1 m/s
      resolution: 0.05
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {clearing: true, inf_is_valid: true, max_obstacle_height: 2.0,
               obstacle_max_range: 8.0, raytrace_max_range: 12.0}
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        cost_scaling_factor: 3.0
        inflation_radius: 0.7

global_costmap:
  global_costmap:
    ros__parameters:
      update_frequency: 2.0
      publish_frequency: 0.0
      resolution: 0.05
      plugins: [static_layer, obstacle_layer, inflation_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {clearing: true, inf_is_valid: true, max_obstacle_height: 2.0,
               obstacle_max_range: 5.0, raytrace_max_range: 12.0}
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        cost_scaling_factor: 3.0
        inflation_radius: 0.7
