# Across a hall of pillars and planters, through people who pay the robot no attention.
vehicle: {model: unicycle, radius: 0.3, max_speed: 2.0, max_reverse_speed: 0.5,
          max_accel: 1.5, max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: 0, y: 0, yaw: 0}
goal: {x: 20, y: 0, tolerance: 0.25, speed_tolerance: 0.1}
time_limit: 40
obstacles:
  - {x: 4.0, y: -0.3, radius: 0.9}
  - {x: 3.0, y: 3.2, radius: 0.6}
  - {x: 5.2, y: -3.0, radius: 0.7}
  - {x: 9.5, y: 1.5, radius: 1.2}
  - {x: 10.0, y: -2.9, radius: 0.8}
  - {x: 14.8, y: -0.9, radius: 1.0}
  - {x: 14.4, y: 3.2, radius: 0.7}
  - {x: 18.6, y: -3.0, radius: 0.6}
tracks: {file: demo_people.csv}
told: {tracks: false}
