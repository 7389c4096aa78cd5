"""The candidate table, against a sum over every set of working robots."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import coverage_ros as cr
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.objectives.sight.points import SensedPoints
from coverage_ros.planning.candidates.dense import DenseCandidates, distance_penalty
from coverage_ros.planning.candidates.search import SwapSearch
from coverage_ros.planning.candidates.sparse import SparseCandidates
from coverage_ros.planning.candidates.table import CandidateTable
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules

ROOM = cr.Area.from_rings([[0, 0], [10, 0], [10, 6], [0, 6]])
RNG = np.random.default_rng(0)
POINTS, PLACES, MASSES = ROOM.sample(300, RNG), ROOM.sample(9, RNG), RNG.random(300)
POINTS = POINTS[POINTS[:, 1].argsort()]
DISKS = cr.DiskSensor(radius=2), cr.DiskSensor(radius=3), cr.DiskSensor(radius=3)
SMOOTH = cr.GaussianSensor(sigma=1), cr.GaussianSensor(sigma=2, peak=2), cr.DiskSensor(radius=2)
CASES = pytest.mark.parametrize(
    ("storage", "sensors", "reliabilities"),
    [
        (storage, sensors, reliabilities)
        for storage, sensors in [("dense", SMOOTH), ("single", SMOOTH), ("sparse", DISKS)]
        for reliabilities in [(1, 1, 1), (0.5, 0.8, 0.3)]
    ],
)


def table_of(storage, sensors, reliabilities):
    team = cr.Team(
        np.zeros((len(sensors), 2)), sensors, np.array(reliabilities, float), np.zeros(len(sensors))
    )
    if storage == "sparse":
        candidates = SparseCandidates(SensedPoints(ROOM, POINTS, MASSES, 0.0), sensors, PLACES)
    else:
        dtype = np.float32 if storage == "single" else float
        candidates = DenseCandidates(PointMetric(ROOM, POINTS), PLACES, dtype=dtype)
    return CandidateTable(candidates, team, MASSES, 0.0)


def worth(team, places):
    """The expected coverage by the robots in `places`, which maps each to its position."""
    rows = np.array([team.sensors[r].value(cdist([at], POINTS)[0]) for r, at in places.items()])
    works, total = team.reliabilities[list(places)], 0.0
    for up in map(np.array, product([False, True], repeat=len(places))):
        total += np.where(up, works, 1 - works).prod() * rows[up].max(axis=0, initial=0) @ MASSES
    return total


@CASES
def test_values_gains_and_losses_are_those_of_every_set_of_failures(
    storage, sensors, reliabilities
):
    table = table_of(storage, sensors, reliabilities)
    table.assign(np.arange(3))
    places = dict(enumerate(PLACES[:3]))
    for robot, candidate in (0, 5), (2, 5), (1, 7), (0, 1), (0, 8):
        whole = worth(table.team, places)
        moved = np.array([worth(table.team, places | {robot: place}) for place in PLACES])
        without = worth(table.team, {r: at for r, at in places.items() if r != robot})
        assert table.swap_gains(robot) == pytest.approx(moved - whole, abs=1e-3)
        assert table.value == pytest.approx(whole, abs=1e-3)
        assert table.losses()[robot] == pytest.approx(whole - without, abs=1e-3)
        table.remove(robot)
        assert table.gains(robot)[0] == pytest.approx(moved - without, abs=1e-3)
        some = np.array([6, 2])
        assert table.gains(robot, some)[0] == pytest.approx(moved[some] - without, abs=1e-3)
        table.put(robot, candidate)
        places[robot] = PLACES[candidate]


@CASES
def test_robots_may_stand_off_the_candidates(storage, sensors, reliabilities):
    table, positions = table_of(storage, sensors, reliabilities), PLACES[:3] * 0.9
    table.arrange(np.array([0, 2]), positions)
    assert table.value == pytest.approx(worth(table.team, {0: positions[0], 2: positions[2]}))


@CASES
@pytest.mark.slow
def test_the_search_finds_the_best_choice_that_the_rules_allow(storage, sensors, reliabilities):
    table = table_of(storage, sensors, reliabilities)
    robots = [cr.Robot(name=f"r{i}", sensor=sensor) for i, sensor in enumerate(sensors)]
    scenario = cr.Scenario(world=ROOM, robots=robots, constraints=Constraints(min_distance=4))
    rules = PlacementRules(scenario, table.team, PLACES)
    search = SwapSearch(Problem(scenario, table.team, np.random.default_rng(0)), table, rules)
    search.seed(attempts=40)
    search.improve(500e6)
    allowed = (
        each for each in permutations(PLACES, 3) if np.sort(cdist(each, each))[:, 1].min() >= 4
    )
    best = max(worth(table.team, dict(enumerate(each))) for each in allowed)
    assert search.feasible
    assert best * 0.98 <= worth(table.team, dict(enumerate(search.positions))) <= best + 1e-9


def test_a_camera_is_scored_at_its_best_heading():
    table = table_of("sparse", (cr.DiskSensor(radius=4, fov=1.5),), (1,))
    gains, yaws = table.gains(0)
    for candidate, place in enumerate(PLACES):
        offsets = (POINTS - place) @ (1, 1j)
        turns = np.angle(
            offsets * np.exp(-1j * np.append(yaws[candidate], np.arange(63) / 10))[:, None]
        )
        seen = ((np.abs(turns) <= 0.75) & (np.abs(offsets) < 4)) @ MASSES
        table.put(0, candidate, yaws[candidate])
        assert table.value == pytest.approx(seen[0])
        assert gains[candidate] == pytest.approx(seen.max(), rel=0.1)
        assert seen[0] > 0.88 * seen.max()


def test_the_penalty_is_a_power_of_the_distance_that_levels_off():
    assert distance_penalty(2, 3, 8).value([0, 2, 3, 9]) == pytest.approx([0, -1, -3.375, -8], 1e-3)
