# Three unlike drones survey a field with a pond and a barn. One fails, and the others finish.
# `plan` also writes a QGroundControl mission for each.
objective: survey
survey: {overlap: 0.1, altitude: 30}
world:
  crs: lonlat
  area:
    boundary:
      [[10.0000, 50.0000], [10.0030, 50.0000], [10.0034, 50.0009], [10.0019, 50.0011],
       [10.0016, 50.0018], [10.0002, 50.0016]]
    holes:
      - [[10.0007, 50.0006], [10.0012, 50.0005], [10.0013, 50.0008], [10.0009, 50.0010]]
zones:
  - name: barn
    keepout: true
    area: [[10.0022, 50.0003], [10.0026, 50.0003], [10.0026, 50.0005], [10.0022, 50.0005]]
robots:
  - name: quad
    start: [[10.0011, 50.0001], [10.0014, 50.0001]]
    sensor: {type: disk, radius: 8}
    radius: 1
    max_speed: 5
    max_acceleration: 3
  - name: hexa
    start: [10.0017, 50.0001]
    sensor: {type: disk, radius: 8}
    radius: 1
    max_speed: 8
    max_acceleration: 3
control: {rate: 5}
simulation:
  duration: 380
  failures:
    events: [{time: 70, robot: quad_1}]
