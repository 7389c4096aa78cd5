import numpy as np
import pytest

from coverage_ros.analysis.performance import measure
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.worlds import Network
from coverage_ros.simulation.record import Run


def test_figures_of_a_run_that_can_be_worked_out():
    """On a road of 12 m, `a` drives from 0 to 3; `b` at 9 fails at 10 s; `a` then drives to 6."""
    scenario = Scenario(
        world=Network.from_edges([[0, 0], [12, 0]], [[0, 1]]),
        robots=(Robot(name="a"), Robot(name="b")),
        objective="worst_case",
        constraints=Constraints(connectivity=Connectivity(range=7.05)),
    )
    times = np.arange(201) / 10
    poses = np.zeros((201, 2, 3))
    poses[:, 0, 0], poses[:, 1, 0] = np.interp(times, [0, 3, 10, 13], [0, 3, 3, 6]), 9
    alive = np.column_stack([times >= 0, times < 10])
    performance = measure(Run(scenario, times, poses, alive, converged=True))

    assert performance.time_to_converge == pytest.approx(2.9)
    assert performance.failures == [(10, "b", 3, 6, pytest.approx(2.7, abs=0.11), 6)]
    assert performance.distances == pytest.approx([6, 0])
    assert performance.closest == (3, 13, ("a", "b"))
    assert performance.connected_share == pytest.approx(181 / 201)
    assert performance.headline()["mean_value"] == pytest.approx((32.25 + 64.5) / 20, rel=0.005)


def test_a_long_run_is_timed_to_the_tick_and_one_that_never_rests_has_not_converged():
    road = Network.from_edges([[0, 0], [12, 0]], [[0, 1]])
    scenario = Scenario(world=road, robots=(Robot(name="a"),), objective="worst_case")
    times, poses = np.arange(6001) / 10, np.zeros((6001, 1, 3))
    for arrival, settled in (7, pytest.approx(6.7)), (600, None):
        poses[:, 0, 0] = np.interp(times, [0, arrival], [0, 6])
        run = Run(scenario, times, poses, np.ones((6001, 1), dtype=bool), converged=False)
        assert measure(run).time_to_converge == settled
