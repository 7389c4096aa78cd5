# Cameras on the walls of a shop: the best mix of two models for a budget, with tills seen twice.
name: Corner shop
world:
  area:
    boundary: [[0, 0], [24, 0], [24, 9], [17, 9], [17, 15], [0, 15]]
    holes:                                        # shelves
      - [[3, 6], [4, 6], [4, 12], [3, 12]]
      - [[7, 6], [8, 6], [8, 12], [7, 12]]
      - [[11, 6], [12, 6], [12, 12], [11, 12]]
      - [[15, 3], [21, 3], [21, 4], [15, 4]]
zones:
  - {name: tills, area: [[2, 1], [8, 1], [8, 3.5], [2, 3.5]], views: 2}
  - {name: spirits, area: [[20, 6], [24, 6], [24, 9], [20, 9]], views: 1}
  - {name: stairs, area: [[14.5, 12.5], [17, 12.5], [17, 15], [14.5, 15]], keepout: true}
robots:
  - name: old                                     # is there already, and can neither move nor turn
    start: [12, 0.1]
    yaw: 2.2
    max_speed: 0
    max_turn_rate: 0
    sensor: {type: disk, radius: 7, line_of_sight: true, fov: 1.2}
  - name: dome
    count: auto
    price: 120
    sites: walls
    max_speed: 0
    sensor: {type: disk, radius: 5, line_of_sight: true}
  - name: bullet
    count: auto
    price: 190
    sites: walls
    max_speed: 0
    sensor: {type: disk, radius: 12, line_of_sight: true, fov: 1.57}
constraints: {budget: 950}
control: {law: planned}
