"""What one robot does now, and what the coordinator does for the team, without a clock or I/O.

Start at `pilot.py`, which takes a pose through the stages in this order:

    state/         what the robot knows: its pose, its peers, their claims, obstacles, the density
    behaviors/     where it should go; the first behaviour that answers wins, and the law is last
    connectivity/  a target filter, which keeps the radio links
    tracking/      the route there (path_follower.py)
    traffic/       who goes first
    filters/       how fast is safe; collisions are prevented here, and only here
    tracking/      the command for its base (drive.py)

`features.py` has the lists that the stages are wired from, and `channels.py` every message.
`team/` is the coordinator's side.
"""
