# The world of gazebo.launch.py: a hall with pillars, which three people cross to and fro.
vehicle: {model: unicycle, radius: 0.3, max_speed: 1.2, max_reverse_speed: 0.4, max_accel: 1.2,
          max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: -6, y: -2, yaw: 0.5}
goal: {x: 6, y: 2, tolerance: 0.25, speed_tolerance: 0.1}
time_limit: 60
obstacles:
  - {x: -3.6, y: -1.0, radius: 0.6}
  - {x: -3.8, y: 1.8, radius: 0.4}
  - {x: -3.4, y: -3.6, radius: 0.4}
  - {x: 0.0, y: 0.2, radius: 0.8}
  - {x: -0.2, y: 3.0, radius: 0.5}
  - {x: 0.2, y: -2.6, radius: 0.5}
  - {x: 3.6, y: 1.3, radius: 0.5}
  - {x: 3.4, y: -1.4, radius: 0.4}
  - {x: 3.5, y: 3.8, radius: 0.4}
tracks: {file: gazebo_people.csv}
told: {tracks: false}
