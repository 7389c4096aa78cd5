"""A small room away from the origin, for real teams. One robot belongs at 12 + 21j."""

from support.ros import wait

ROOM = {"area": [[10, 20], [14, 20], [14, 22], [10, 22]]}


def start_base_station(lab, robots, **keys):
    scenario = lab.write_scenario(world=ROOM, robots=robots, **keys)
    return lab.node("coordinator", scenario=scenario, start_held=False)


def arrives(base, place, within=0.05):
    wait(lambda: abs(base.place - place) < within, f"the robot to reach {place}")
