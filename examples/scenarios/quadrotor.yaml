# A quadrotor in a vertical plane flies over one obstacle and under the next. y points up.
vehicle: {model: planar_quadrotor, radius: 0.25, max_speed: 5.0,
          mass: 1.0, inertia: 0.02, max_thrust: 18.0, max_torque: 0.2}
start: {x: 0, y: 2}
goal: {x: 24, y: 5, tolerance: 0.4, speed_tolerance: 0.4}
time_limit: 30
obstacles:
  - {x: 8, y: 1.5, radius: 2.5}
  - {x: 17, y: 6, radius: 2.0}
