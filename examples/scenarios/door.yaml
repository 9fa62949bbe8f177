# A long robot with no map finds a narrow door, and crosses a hall among people, by its laser.
vehicle:
  {model: unicycle, footprint: [[0.45, 0.27], [-0.45, 0.27], [-0.45, -0.27], [0.45, -0.27]],
   max_speed: 1.5, max_reverse_speed: 0.5, max_accel: 1.5, max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: 0, y: -1.2}
goal: {x: 13, y: 0.4}
time_limit: 30
obstacles:
  - outline: [[3, 0.82], [3.2, 0.82], [3.2, 2.6], [14.2, 2.6], [14.2, 2.8], [3, 2.8]]
  - outline: [[3, 0], [3, -3.2], [14.2, -3.2], [14.2, -3], [3.2, -3], [3.2, 0]]
  - {x: 8.0, y: 1.1, radius: 0.35}
  - {x: 10.8, y: -1.6, radius: 0.35}
tracks: {file: data/door.csv}
lasers: [{noise: 0.01}]
told: {map: false}
