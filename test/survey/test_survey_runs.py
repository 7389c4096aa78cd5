"""Driven surveys: what is left undone is shared out again, and nothing is done twice."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.analysis.performance import measure
from coverage_ros.analysis.results import run_result
from coverage_ros.analysis.tables import run_tables
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.simulation.rest import RestWatch
from support.surveys import ROOM, covered, rover, share, survey

pytestmark = pytest.mark.slow
FIELD = cr.Area(shapely.box(0, 0, 14, 12))
CONTROL = {"rate": 5}
PAIR = survey(FIELD, rover("a", (1, 1)), rover("b", (13, 11)), control=CONTROL)


def driven(scenario, **simulation):
    scenario = replace(scenario, simulation={"duration": 200, **simulation})
    run = cr.simulate(scenario, until=RestWatch(scenario, 2.0))
    assert run.converged and not run.collisions
    return run, list(run.poses[..., :2].swapaxes(0, 1))


def stepped(scenario, meddle):
    """The tracks and the events of a run in which `meddle` is given the simulation in each tick."""
    simulation, places, events = cr.Simulation(scenario), [], []
    while not (simulation.settled and "finished" in [event.kind for event in events[-1:]]):
        assert simulation.time < 200
        events += simulation.step(meddle(simulation)).events
        places.append(simulation.poses[:, :2])
    return np.swapaxes(places, 0, 1), events


def metres(tracks):
    return np.linalg.norm(np.diff(tracks, axis=1), axis=2).sum(axis=1)


def test_noisy_differential_drives_take_the_planned_time():
    body = {"radius": 0.15, "drive": "differential", "max_speed": 0.8}
    scenario = survey(ROOM, rover("a", (1, 1), **body), rover("b", (7, 1), **body))
    run, tracks = driven(scenario, pose_noise=0.02)
    result = run_result(run)
    assert share(scenario, tracks) > 0.99
    assert result["survey"]["share"] == pytest.approx(share(scenario, tracks), abs=0.002)
    planned = result["survey"]["planned_seconds"]
    assert result["objective"]["value"] == pytest.approx(planned, rel=0.2)
    assert run.poses[-1, :, :2] == pytest.approx(np.array([(1, 1), (7, 1)]), abs=0.1)


def test_the_others_finish_what_a_failed_robot_leaves():
    run, tracks = driven(PAIR, failures={"events": [{"time": 10, "robot": "b"}]})
    assert share(PAIR, tracks) > 0.995
    assert metres(tracks).sum() < 1.6 * FIELD.size / 1.5
    assert [routes.names for _, routes in run.routes][:2] == [("a", "b"), ("a",)]
    (failure,) = run_tables(measure(run))["failures"].records()
    assert failure.keys() == {"time", "robot", "share_done"} and 0 < failure["share_done"] < 1


def test_a_team_drives_every_edge_of_a_network_though_one_fails():
    grid = [[x, y] for y in (0, 5, 10) for x in (0, 5, 10)]
    network = cr.Network.from_edges(grid, [[0, 1, 2, 5, 8, 7, 6, 3, 0], [1, 4, 7], [3, 4, 5]])
    robots = rover("a", (0, 0), reach=0.2), rover("b", (10, 10), reach=0.2)
    _, tracks = driven(survey(network, *robots), failures={"events": [{"time": 6, "robot": "b"}]})
    near = shapely.union_all(shapely.buffer(list(map(shapely.LineString, tracks)), 0.2))
    assert (shapely.multilinestrings(network.edges) - near).length < 0.005 * network.size
    assert network.contains(np.vstack(tracks), 0.011).all()


def test_the_ground_beside_an_unknown_obstacle_is_done():
    scenario = survey(
        ROOM, rover("a", (1, 1), reach=0.7, radius=0.15, max_speed=1), control=CONTROL
    )
    obstacles = [{"center": (4, 3), "radius": 0.7}]
    _, tracks = driven(scenario, obstacles=obstacles, lidar={"rays": 90})
    left = ROOM.shape - covered(scenario, tracks) - shapely.Point(4, 3).buffer(0.7)
    assert left.area < 0.01 * ROOM.size


def test_a_slow_robot_is_relieved():
    def hamper(simulation):
        plant, command = simulation.plant, type(simulation.plant).command
        plant.command = lambda name, it: command(
            plant, name, type(it)(*np.multiply(it, 0.25 if name == "b" else 1))
        )

    tracks, _ = stepped(PAIR, hamper)
    assert share(PAIR, tracks) > 0.995
    assert metres(tracks)[0] > 2 * metres(tracks)[1]


@dataclass
class Break(cr.Behavior):
    """Robot b stands from 5 s to 20 s, and may say that it is off duty."""

    off_duty: bool = cr.setting("Whether it says so.", False)

    def propose(self, view):
        if view.name == "b" and 5 < view.time < 20:
            if self.off_duty and not view.claims.own("break"):
                view.claims.claim("break", "bench", (*view.position, 0), on_duty=False)
            return view.position
        view.claims.release("break")
        return None


@pytest.mark.parametrize(("off_duty", "by"), [(True, 6), (False, 11)])
def test_a_robot_that_is_called_away_is_covered_for_and_taken_back(off_duty, by):
    scenario = replace(PAIR, control={**CONTROL, "behaviors": [Break(off_duty)]})
    run, tracks = driven(scenario)
    times, teams = zip(*((time, routes.names) for time, routes in run.routes), strict=True)
    assert teams[:3] == (("a", "b"), ("a",), ("a", "b"))
    assert times[1] < by and 20 < times[2] < 22
    assert share(scenario, tracks) > 0.995


@pytest.mark.parametrize("who", ["coordinator", "controller"])
def test_a_restart_does_not_begin_from_nothing(who):
    """The coordinator restarts after b has failed, so only its record can tell what b has done."""

    def restart(simulation):
        if who == "coordinator" and simulation.time == pytest.approx(22):
            simulation.fail("b")
        if simulation.time == pytest.approx(28):
            if who == "coordinator":
                simulation.supervisor = Supervisor(PAIR)
            else:
                simulation.pilots["b"] = Pilot(PAIR.robots[1])
                simulation.pilots["b"].set_scenario(PAIR)

    tracks, events = stepped(PAIR, restart)
    assert any(event.kind == "planned" and event.time >= 28 for event in events)
    assert share(PAIR, tracks) > 0.995
    assert metres(tracks).sum() < 1.55 * FIELD.size / 1.5
    by_b = covered(PAIR, tracks[[1, 1], : 22 * CONTROL["rate"]])
    assert (by_b & covered(PAIR, tracks[:, 28 * CONTROL["rate"] :])).area < 0.6 * by_b.area


def test_ground_that_comes_to_matter_is_added():
    half = cr.Density.of(cr.RasterTerm(values=[[1, 0]], bounds=(0, 0, 14, 12)))

    def widen(simulation):
        if simulation.time == pytest.approx(12):
            simulation.set_density(PAIR.density)

    tracks, _ = stepped(replace(PAIR, density=half), widen)
    assert share(PAIR, tracks) > 0.995
