# A car follows a given path round a corner, and leaves it to pass an obstacle.
vehicle: {model: ackermann, radius: 0.4, max_speed: 3.0, max_reverse_speed: 1.0,
          max_accel: 2.0, wheelbase: 0.6, max_steer: 0.5, max_steer_rate: 1.5}
start: {x: 0, y: 0}
goal: {x: 16, y: 12, tolerance: 0.3}
time_limit: 30
path: [[0, 0], [12, 0], [14, 0.5], [15.5, 2], [16, 4], [16, 12]]
obstacles:
  - {x: 7, y: -0.2, radius: 0.5}
