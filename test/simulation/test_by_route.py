"""Both laws where distance is measured along the edges."""

import numpy as np
import pytest

from coverage_ros.model.sensors import LinearSensor
from coverage_ros.model.worlds import RouteNetwork, TimedNetwork
from coverage_ros.simulation.loop import simulate
from support.driving import RING, robots, scene

RIVER = RouteNetwork.from_edges([[0, 0], [5, 0], [5, 1], [0, 1]], [[0, 1, 2, 3]])


def ends(world, starts, law, objective):
    team = robots(*starts, sensor=LinearSensor(), max_speed=3)
    run = simulate(scene(team, world, objective=objective, control={"law": law, "rate": 5}))
    assert run.converged
    return run.poses[-1, :, :2]


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_each_bank_of_a_river_gets_a_robot_in_its_middle(law, objective):
    found = ends(RIVER, [(1, 0), (2, 0)], law, objective)
    assert found == pytest.approx(np.array([[2.75, 0], [2.75, 1]]), abs=0.05)


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
def test_on_a_one_way_ring_robots_spread_out_and_then_rest(objective):
    ring = RouteNetwork.over(RING)
    found = ends(ring, [(1, 0), (2, 0)], "distributed", objective)
    assert ring.distances(found, found)[0, 1] == pytest.approx(7, abs=0.16)  # √(7 m · a sample)


@pytest.mark.parametrize(
    "body", [{}, {"max_acceleration": 2}, {"drive": "differential", "max_acceleration": 2}], ids=str
)
def test_a_vehicle_takes_the_quickest_way_and_keeps_to_each_speed(body):
    # The straight road has a stretch of 2 m/s. The short cut at its end takes a minute.
    corners = [[0, 0], [40, 0], [50, 0], [90, 0], [90, 10]]
    edges = [[0, 1], [1, 2], [2, 3], [3, 4], [2, 4]]
    world = TimedNetwork.from_edges(corners, edges, lengths=[5, 5, 8, 2, 60])
    team = robots((0, 0), goal=(90, 10), max_speed=20, **body)
    settings = {"control": {"law": "planned", "rate": 5}, "simulation": {"duration": 40}}
    run = simulate(scene(team, world, **settings))
    places = run.poses[:, 0, :2]
    assert places[-1] == pytest.approx([90, 10], abs=0.1)
    assert places[places[:, 0] < 89, 1] == pytest.approx(0, abs=0.02)
    speeds = 5 * np.linalg.norm(np.diff(places, axis=0), axis=1)
    for low, high, limit in (0, 39.98, 8), (40, 49.98, 2), (50, 91, 5):
        touching = (places[1:, 0] > low) & (places[:-1, 0] < high)
        assert speeds[touching].max() == pytest.approx(limit)
