# A long cart passes a door that is narrower than its length, and backs into a bay.
vehicle: {model: unicycle, footprint: [[0.8, 0.3], [-0.3, 0.3], [-0.3, -0.3], [0.8, -0.3]],
          max_speed: 1.2, max_reverse_speed: 0.5, max_accel: 0.8, max_decel: 1.4,
          max_yaw_rate: 1.0, max_yaw_accel: 2.0, wheel_separation: 0.5, max_wheel_speed: 1.2}
start: {x: 1, y: 4.5}
goal: {x: 7.45, y: 0.5, yaw: 1.571, tolerance: 0.05, yaw_tolerance: 0.05}
time_limit: 30
obstacles:
  - outline: [[4, 3.9], [4.2, 3.9], [4.2, 9], [4, 9]]
  - outline: [[4, 3], [4, -0.2], [10, -0.2], [10, 1.5], [7.9, 1.5], [7.9, 0], [7, 0], [7, 1.5],
              [4.2, 1.5], [4.2, 3]]
