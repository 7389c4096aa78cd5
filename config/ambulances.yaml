# Three ambulances wait where they reach most of a made-up town's calls within four minutes.
world:
  network:
    distance: time
    default_speed: 7                              # m/s, in the side streets
    vertices: [
      [0, 0], [1300, -200], [2600, 0], [4000, -100], [5400, 200], [6600, 0],
      [100, 1100], [1200, 1000], [2500, 1200], [3900, 1100], [5300, 1300], [6500, 1100],
      [300, 2900], [1500, 2700], [2700, 2900], [4100, 2600], [5500, 2900],
      [1300, 3900], [2800, 4100], [4300, 3700],
    ]
    edges:
      - [0, 1, 2, 3, 4, 5, 11]
      - [0, 6]
      - [1, 7]
      - [4, 10]
      - [12, 13, 14, 15, 16]
      - [13, 17, 18, 19, 15]
      - [14, 18]
      - {from: 2, to: 8, one_way: true}
      - {from: 9, to: 3, one_way: true}
      - {from: 6, to: 7, speed: 14}               # the main road
      - {from: 7, to: 8, speed: 14}
      - {from: 8, to: 9, speed: 14}
      - {from: 9, to: 10, speed: 14}
      - {from: 10, to: 11, speed: 14}
      - {from: 8, to: 14, speed: 14}              # the bridge
      - {from: 10, to: 16, time: 420}             # a ferry
      - {from: 6, to: 12, via: [[-400, 2000]], speed: 20}
density:
  - {type: uniform, value: 0.2}
  - {type: gaussian, center: [2600, 900], sigma: 900}
  - {type: gaussian, center: [3000, 3300], sigma: 700}
robots:
  - name: ambulance
    count: 3
    start: [[2500, 1200], [2600, 0], [1200, 1000]]
    sensor: {type: disk, radius: 240}             # seconds
    max_speed: 20
control: {law: planned, rate: 2}
simulation: {duration: 600}
