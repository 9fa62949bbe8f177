# A differential-drive robot crosses a yard, past obstacles in each form that they can be given in.
vehicle: {model: unicycle, radius: 0.3, max_speed: 1.5, max_reverse_speed: 0.5,
          max_accel: 1.0, max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: 0, y: 0}
goal: {x: 12, y: 6, yaw: 1.57}
time_limit: 30
obstacles:
  - {x: 3.0, y: 1.9, radius: 0.9}
  - {x: 2.0, y: 5.0, radius: 0.6}
  - {x: 9.5, y: 1.0, radius: 1.1}
  - polygon: [[5.8, 1.6], [7.0, 1.6], [7.0, 2.6], [5.8, 2.6]]
  - points: [[9.0, 5.2], [9.4, 4.6], [9.7, 5.4], [9.2, 5.7]]
    radius: 0.1
