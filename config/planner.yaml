# Copy this file and put in your robot's size and limits; nothing else needs tuning.
# Every value shown is the default. docs/interface.md lists all parameters with their ranges.
/**/rfho_planner:
  ros__parameters:
    vehicle:
      # unicycle (differential drive), omnidirectional, ackermann (car-like), double_integrator
      # or planar_quadrotor
      model: unicycle
      radius: 0.3               # m, of a disc around base_frame that holds the whole robot
      footprint: ""             # or its corners: "[[0.45, 0.29], [-0.45, 0.29], ...]"
      # Give limits that the robot always meets: loaded, and on its worst floor.
      max_speed: 0.5            # m/s
      max_reverse_speed: 0.0    # m/s; 0 forbids reversing
      max_accel: 1.0            # m/s²
      max_decel: 0.0            # m/s²; 0 is max_accel
      max_lateral_accel: 0.0    # m/s² in a bend; 0 is no limit
      max_yaw_rate: 1.5         # rad/s; not ackermann, nor is the next
      max_yaw_accel: 3.0        # rad/s²
      wheel_separation: 0.0     # m; unicycle only, as is the next
      max_wheel_speed: 0.0      # m/s, which driving and turning share; 0 is no limit
      wheelbase: 0.5            # m; ackermann only, as are the next two
      max_steer: 0.5            # rad
      max_steer_rate: 0.8       # rad/s

    # Seconds until the wheels follow a command. It is measured while driving: put the figure
    # from /diagnostics here, so that it is right from the first metre.
    command_delay: 0.0
    # true for diff_drive_controller on Jazzy and later, and for Nav2 on Kilted and later
    enable_stamped_cmd_vel: false
    odom_frame: odom
    base_frame: base_link

    goal:
      tolerance: 0.25           # m
      yaw_tolerance: 0.25       # rad
      use_yaw: true             # false arrives in any heading, which is sooner

    planner:
      # Clearance in metres. 0 derives it from the top speed, and gives a few centimetres:
      # raise it to cover the errors of your map, localisation and base.
      margin: 0.0
      track_margin: 0.0         # room sought from people and other robots; more costs time

    # Name the sensors that the robot relies on, such as "scan map", so that it never starts
    # blind because one of them has failed to come up.
    required_inputs: ""

    person_accel: 1.5           # m/s² at which people may change course; more passes them slower
    keep_side: right            # or left, or none
    track_radius: 0.35          # m, of each track on the topic `tracks`

    # Seconds without a usable message after which the robot stops. All but odom count only once
    # their topic has been heard, and 0 turns them off.
    timeout:
      odom: 0.3
      scan: 0.4
      points: 0.5
      obstacles: 0.4
      tracks: 0.4
