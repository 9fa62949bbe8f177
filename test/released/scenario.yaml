vehicle: {model: unicycle, radius: 0.3, max_speed: 1.5, max_reverse_speed: 0.5,
          max_accel: 1.5, max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: 0, y: 0, yaw: 0, speed: 0.5}
goal: {x: 3, y: 0, yaw: 0, tolerance: 0.25, speed_tolerance: 0.1, yaw_tolerance: 0.5}
time_limit: 20
obstacles:
  - {x: 1.5, y: 0.7, radius: 0.3}
  - polygon: [[1, -2], [2, -2], [2, -1.5]]
  - {points: [[4, 2], [4.2, 2]], radius: 0.1}
path: [[0, 0], [3, 0]]
tracks: {file: people.csv, start_time: 1}
planner: {search: vortex, margin: 0.05}
