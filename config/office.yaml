# Eight robots leave their chargers and spread through an office's doors; one room is locked.
world:
  map: office/floor.yaml
density:
  - {type: uniform, value: 0.5}
  - {type: gaussian, center: [20, 8.5], sigma: 2.5}      # the open-plan desks
robots:
  - count: 8
    sensor: {type: gaussian, sigma: 4}
    start: [[7, 6.2], [8, 6.2], [9, 6.2], [10, 6.2], [7, 7.1], [8, 7.1], [9, 7.1], [10, 7.1]]
    radius: 0.18
    drive: differential
    max_speed: 0.8
simulation:
  duration: 40
