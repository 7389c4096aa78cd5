"""Small worlds and teams for the tests of control and simulation, and measures of a run."""

from dataclasses import replace

import numpy as np

from coverage_ros.control.messages import Fleet, Goals, Pose, RobotState, Status
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import QuadraticSensor
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import Failures, ScriptedEvent, SimulationSettings
from coverage_ros.model.worlds import Area, Network, OccupancyMap
from coverage_ros.objectives.registry import objective_for
from coverage_ros.simulation.loop import Simulation

FIELD = Area.from_rings([[0, 0], [8, 0], [8, 4], [0, 4]])
YARD = Area.from_rings([[0, 0], [8, 0], [8, 4], [0, 4]], [[[3, 1], [5, 1], [5, 3], [3, 3]]])
TEE = Network.from_edges([[0, 0], [4, 0], [8, 0], [4, 3]], [[0, 1, 2], [1, 3]])
RING = Network.from_edges([[0, 0], [4, 0], [4, 3], [0, 3]], [[0, 1, 2, 3, 0]], one_way=True)


def two_rooms(doors=(2.0,)):
    """8 m by 4 m, with a door 0.8 m wide at each of these heights in the wall at x = 4."""
    cells = np.zeros((40, 80), dtype=np.int8)
    cells[:, 39:41] = 100
    for y in doors:
        cells[round(10 * y) - 4 : round(10 * y) + 4] = 0
    return OccupancyMap(cells, 0.1)


ROOMS = two_rooms()
ROUGH = {"pose_noise": 0.02, "delay": 0.2, "loss": 0.2}


def robots(*starts, **traits):
    return tuple(Robot(name=f"r{i}", start=start, **traits) for i, start in enumerate(starts))


def scene(team, world=FIELD, *, duration=20, script=(), control=None, simulation=None, **others):
    """A scenario. `script` lists (time, robot, action)."""
    events = tuple(ScriptedEvent(time=t, robot=name, action=action) for t, name, action in script)
    simulation = {"duration": duration, "failures": Failures(events=events), **(simulation or {})}
    others.setdefault("planner", PlannerSettings(method="auto"))
    return Scenario(
        world=world,
        robots=team,
        control=ControlSettings(**(control or {})),
        simulation=SimulationSettings(**simulation),
        **others,
    )


def state(name, x=1.0, y=1.0, **fields):
    """What a robot at rest at (x, y) says."""
    usual = {"instance": 0, "target": (x, y), "status": Status.SETTLED, "sensor": QuadraticSensor()}
    usual |= {"reliability": 1.0, "radius": 0.0, "max_speed": 1.0}
    return RobotState(name=name, pose=Pose(x, y), **(usual | fields))


def fleet_of(*states, age=0.0):
    return Fleet.of(states, np.full(len(states), age), np.ones(len(states), dtype=bool))


def under_orders(team, goals, world=FIELD, **keys):
    """A simulation in which each robot has a given goal, with no planner and no refinement."""
    keys["control"] = {"law": "planned", **keys.get("control", {})}
    method = "auto" if "constraints" in keys else "random"  # neither is refined
    scenario = scene(team, world, planner=PlannerSettings(method=method), **keys)
    simulation = Simulation(scenario)
    unplanned = replace(scenario, control=replace(scenario.control, law="distributed"))
    simulation.supervisor = Supervisor(unplanned)  # keeps the table of peers, but plans nothing
    for pilot in simulation.pilots.values():
        pilot.assign(Goals(scenario.names, np.array(goals, dtype=float)))
    return simulation


def send(team, goals, world=FIELD, seconds=30, **keys):
    """The ticks of robots `under_orders`, which end early once all have rested for two seconds."""
    simulation, ticks, busy = under_orders(team, goals, world, **keys), [], 0.0
    while simulation.plant.time < min(seconds, busy + 2):
        ticks.append(simulation.step())
        busy = busy if simulation.supervisor.settled else ticks[-1].time
    return ticks


def assert_arrived(ticks, goals, within=0.02):
    assert ticks[-1].truth.collisions == 0
    np.testing.assert_allclose(ticks[-1].truth.poses[:, :2], goals, rtol=0, atol=within)


def track(ticks):
    """The true positions, indexed [tick, robot, axis]."""
    return np.array([tick.truth.poses[:, :2] for tick in ticks])


def closest(positions):
    """The least distance between two robots of a track."""
    first, second = np.triu_indices(positions.shape[1], 1)
    return np.linalg.norm(positions[:, first, :2] - positions[:, second, :2], axis=2).min()


def off_world(world, positions):
    """The farthest that a track strays from the world."""
    points = positions[..., :2].reshape(-1, 2)
    return np.linalg.norm(world.project(points) - points, axis=1).max()


def values(run, every=1):
    """The objective along a run."""
    objective = objective_for(run.scenario)
    return np.array([objective.value(run.team_at(t)) for t in range(0, len(run.times), every)])
