# From one room to another on a map_server map, while two people use the corridor.
vehicle: {model: unicycle, radius: 0.25, max_speed: 1.2, max_reverse_speed: 0.3,
          max_accel: 1.2, max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: 1.2, y: 1.2}
goal: {x: 10.8, y: 7.8}
time_limit: 60
map: data/office.yaml
tracks: {file: data/people.csv}
