"""Whatever a law does, the robot stays safe, and says what went wrong."""

import math

import numpy as np
import pytest

from coverage_ros.control.behaviors.base import ControlLaw
from coverage_ros.control.behaviors.lloyd import LloydLaw
from coverage_ros.control.messages import Command, Status
from coverage_ros.control.status import Cause
from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.simulation.loop import Simulation
from support.driving import closest, robots, scene, track


@pytest.fixture
def driven_by():
    def simulation(target, team, **members):
        law = type("Law", (ControlLaw,), {"target": target, **members})
        return Simulation(scene(team, control={"law": law}))

    return simulation


def test_a_law_that_sends_all_to_one_place_keeps_the_filters(driven_by):
    simulation = driven_by(lambda *_: (4, 2), robots((1, 1), (7, 1), (4, 3.5), radius=0.2))
    ticks = [simulation.step() for _ in range(120)]
    assert 0.4 < closest(track(ticks)) < 0.7


@pytest.mark.parametrize(
    "answer", [(math.nan, 1), (1, math.inf), (1, 1, math.nan), (1,), (1, 1, 1, 1), "up", 3, 1e308]
)
def test_an_answer_that_is_no_place_stops_the_robot_with_the_reason(driven_by, answer):
    simulation = driven_by(lambda _, view: (7, 2) if view.time < 1 else answer, robots((1, 2)))
    ticks = [simulation.step() for _ in range(11)]
    assert ticks[-2].commands["r0"].forward > 0
    assert ticks[-1].commands["r0"] == Command()
    assert ticks[-1].states[0].status == Status.STOPPED
    assert "not a finite [x, y]" in ticks[-1].states[0].reason


def test_a_law_that_raises_stops_only_its_own_robot_and_only_meanwhile(driven_by, caplog):
    def target(_, view):
        return (7, view.position[1] + 0 / (view.name == "r1" or view.time > 1.5))

    simulation = driven_by(target, robots((1, 1), (1, 3)))
    stopped, moving = [simulation.step() for _ in range(12)][-1].states
    assert (stopped.status, moving.status) == (Status.STOPPED, Status.MOVING)
    assert "raised ZeroDivisionError" in stopped.reason
    assert simulation.pilots["r0"].step(simulation.time).cause is Cause.LAW_FAILED
    assert len(caplog.records) == 1
    assert [simulation.step() for _ in range(6)][-1].states[0].status == Status.MOVING


def test_a_law_that_cannot_get_ready_stops_its_robot(driven_by):
    simulation = driven_by(lambda *_: (7, 2), robots((1, 2)), prepare=lambda *_: {}["gain"])
    assert "raised KeyError" in [simulation.step() for _ in range(8)][-1].states[0].reason


def test_the_view_shows_the_working_peers_and_a_law_outlasts_a_new_density(driven_by):
    seen = []

    def target(law, view):
        if view.name == "r1":
            seen.append((law, view.position.tolist(), view.peers.tolist(), view.scenario.density))
        return view.position

    simulation = driven_by(target, robots((1, 1), (2, 2), (3, 3)))
    density = Density((UniformTerm(value=2),))
    for tick in range(30):
        if tick == 8:
            simulation.fail("r0")
            simulation.set_density(density)
        simulation.step()
    assert seen[0][1:3] == ([2, 2], [[1, 1], [3, 3]])
    assert seen[-1] == (seen[0][0], [2, 2], [[3, 3]], density)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_robot_turns_to_its_heading_once_it_has_arrived(driven_by, drive):
    simulation = driven_by(lambda *_: (2, 2, -3.0), robots((1, 2), drive=drive))
    for _ in range(110):
        simulation.step()
    assert simulation.settled
    np.testing.assert_allclose(simulation.poses, [[2, 2, -3]], atol=0.02)


def test_a_large_team_takes_turns_at_working_out_its_targets(monkeypatch):
    asked, best_place = [], LloydLaw._best_place
    monkeypatch.setattr(LloydLaw, "_best_place", lambda *it: asked.append(0) or best_place(*it))
    starts = np.random.default_rng(0).uniform(0, 2, (40, 2)).tolist()
    simulation = Simulation(scene(robots(*starts), control={"rate": 10, "relocation": False}))
    totals = [simulation.step() and len(asked) for _ in range(25)]
    assert 0 < np.diff(totals)[10:].max() < 20
