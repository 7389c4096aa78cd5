# Four robots patrol the office, and cover for each other while they take turns at two docks.
# The batteries are small, so that twelve minutes show a whole cycle.
objective: patrol
world:
  map: office/floor.yaml
zones:
  - {name: servers, area: [[6.3, 9], [9.4, 9], [9.4, 13], [6.3, 13]], revisit: 120}
docks: [[17.2, 0.6], [18.8, 0.6]]
robots:
  - name: guard
    start: [[7, 6.2], [9, 6.2], [11, 6.2], [13, 6.2]]
    sensor: {type: disk, radius: 4, line_of_sight: true}
    radius: 0.18
    drive: differential
    max_speed: 0.8
    battery: {endurance: 600, recharge: 75}
control: {rate: 5}
simulation:
  duration: 720
