# Four plugins in one scenario. `plan` uses the planner; `simulate` and `run` use the law.
name: plugins
world:
  area: [[0, 0], [12, 0], [12, 10], [0, 10]]
density:
  - {type: ring, center: [6, 5], radius: 3.5, thickness: 0.8}
robots:
  - sensor: {type: exponential, length: 2}
    start: [[5, 4], [6, 4], [7, 4.5], [6.5, 5.5], [5.5, 5.5]]
    radius: 0.2
planner: {method: greedy, greedy: {candidates: 100}}
control: {law: spread, spread: {spacing: 4}, rate: 5}
simulation: {duration: 10}
