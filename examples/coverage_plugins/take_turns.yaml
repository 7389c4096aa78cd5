# Three robots cover a room, and each in turn leaves its place for a visit to the door.
name: take_turns
world:
  area: [[0, 0], [8, 0], [8, 4], [0, 4]]
robots:
  - {name: robot, start: [[6.5, 2], [4, 2], [1.5, 2]], radius: 0.1, max_speed: 2}
control: {behaviors: [take_turns], take_turns: {checkpoint: [4, 3.5]}, rate: 5, gain: 2}
simulation: {duration: 20, delay: 0.2, loss: 0.1}
