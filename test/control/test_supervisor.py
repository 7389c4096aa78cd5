import math
import multiprocessing
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from coverage_ros import Behavior, TeamService
from coverage_ros.control.messages import Status
from coverage_ros.control.supervisor import Supervisor
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.worlds import Network
from support.driving import FIELD, robots, scene, state

PAIR = state("r0", 7, 1), state("r1", 1, 3)
HALVES = [[6, 2], [2, 2]]


def planned(world=FIELD, method="gradient", **keys):
    planner = PlannerSettings(method=method)
    return scene(robots(None, None), world, control={"law": "planned"}, planner=planner, **keys)


def tick(supervisor, now, states=PAIR):
    for each in states:
        supervisor.hear(each, now)
    return supervisor.tick(now)


def told(update):
    return [(event.kind, event.robot) for event in update.events]


class Later:
    """An executor whose work is done when the test says so."""

    def __init__(self):
        self.jobs = []

    def submit(self, work, *arguments):
        self.jobs.append((Future(), work, arguments))
        return self.jobs[-1][0]

    def finish(self):
        future, work, arguments = self.jobs.pop()
        future.set_result(work(*arguments))


def test_joining_silence_return_and_duplicates_are_each_told_once():
    supervisor = Supervisor(scene(robots(None, None)))
    assert told(tick(supervisor, 0)) == [("joined", "r0"), ("joined", "r1")]
    assert told(tick(supervisor, 1, PAIR[:1])) == []
    assert told(tick(supervisor, 2, PAIR[:1])) == [("lost", "r1")]
    assert told(tick(supervisor, 3)) == [("back", "r1")]
    crowd = (*PAIR, state("r1", instance=9))
    news = [item for now in (3.1, 3.2, 3.3) for item in told(tick(supervisor, now, crowd))]
    assert news == [("duplicate", "r1")]
    assert told(tick(supervisor, 0, PAIR[:1])) == [("joined", "r0")]


def test_metrics_count_the_living():
    supervisor = Supervisor(scene(robots(None, None)))
    assert (supervisor.metrics().alive, supervisor.metrics().settled) == (0, False)
    tick(supervisor, 0, [state("r0", 2, 2), state("r1", 6, 2)])
    metrics = supervisor.metrics()
    assert metrics.value == metrics.realized == pytest.approx(-2 * 4**4 / 6, rel=2e-3)
    assert (metrics.alive, metrics.settled) == (2, True)
    assert metrics.closest == metrics.longest_link == 4
    tick(supervisor, 2, [state("r0", status=Status.MOVING)])
    metrics = supervisor.metrics()
    assert (metrics.alive, metrics.settled, math.isnan(metrics.closest)) == (1, False, True)


def test_the_first_plan_waits_a_little_for_the_whole_team():
    supervisor = Supervisor(planned())
    assert tick(supervisor, 0, PAIR[:1]).goals is None
    np.testing.assert_allclose(tick(supervisor, 0.5).goals.positions, HALVES, atol=0.05)
    assert tick(supervisor, 0.6).goals is None
    short = Supervisor(planned())
    assert tick(short, 0, PAIR[:1]).goals is None
    assert tick(short, 1.5, PAIR[:1]).goals.names == ("r0",)


def test_ticks_go_on_while_the_survivors_are_planned_for():
    executor = Later()
    supervisor = Supervisor(planned(), executor)
    tick(supervisor, 0)
    executor.finish()
    assert tick(supervisor, 0.1).goals.names == ("r0", "r1")
    for now in 2, 3, 4:
        assert tick(supervisor, now, PAIR[:1]).goals is None
        assert not supervisor.settled
    assert len(executor.jobs) == 1
    executor.finish()
    np.testing.assert_allclose(tick(supervisor, 5, PAIR[:1]).goals.positions, [[4, 2]], atol=0.05)


def test_a_plan_for_an_old_density_is_dropped():
    executor, scenario = Later(), planned()
    supervisor = Supervisor(scenario, executor)
    tick(supervisor, 0)
    density = Density((GaussianTerm(center=(6, 2), sigma=0.5),))
    supervisor.set_scenario(replace(scenario, density=density), 0.1)
    executor.finish()
    update = tick(supervisor, 0.2)
    assert (update.goals, told(update)) == (None, [("density", "")])
    tick(supervisor, 0.3)
    executor.finish()
    assert np.abs(tick(supervisor, 0.4).goals.positions - [6, 2]).max() < 1


def test_a_broken_executor_is_reported_and_tried_again():
    executor = Later()
    supervisor = Supervisor(planned(), executor)
    tick(supervisor, 0)
    executor.jobs.pop()[0].set_exception(OSError("no memory"))
    assert "no memory" in tick(supervisor, 1).events[0].detail
    tick(supervisor, 12)
    assert len(executor.jobs) == 1


@pytest.mark.slow
def test_planning_works_in_another_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        supervisor = Supervisor(planned(), executor)
        first = tick(supervisor, 0)
    goals = first.goals or tick(supervisor, 0.1).goals
    np.testing.assert_allclose(goals.positions, HALVES, atol=0.05)


def test_an_infeasible_plan_is_reported_and_hands_out_nothing():
    scenario = planned(method="auto", constraints=Constraints(min_distance=20))
    update = tick(Supervisor(scenario), 0)
    assert update.goals is None
    assert told(update)[-1] == ("infeasible", "")


def test_goals_are_planned_within_the_part_that_the_robots_are_on():
    world = Network.from_edges([[0, 0], [4, 0], [20, 0], [24, 0]], [[0, 1], [2, 3]])
    update = tick(Supervisor(planned(world, "auto")), 0, [state("r0", 1, 0), state("r1", 3, 0)])
    assert [kind for kind, _ in told(update)].count("unreachable") == 0
    np.testing.assert_allclose(np.sort(update.goals.positions[:, 0]), [4 / 3, 4], atol=0.05)


def test_a_fixed_sensor_keeps_its_place_and_the_others_fit_around_it():
    line = Network.from_edges([[0, 0], [9, 0]], [[0, 1]])
    states = state("r0", 0, 0, max_speed=0), state("r1", 1, 0)
    goals = tick(Supervisor(planned(line, "auto")), 0, states).goals
    np.testing.assert_allclose(goals.positions, [[0, 0], [6, 0]], atol=0.05)


def test_like_robots_that_block_each_other_swap_goals():
    supervisor = Supervisor(planned())
    tick(supervisor, 0)
    crossed = [state("r0", 3.9, 2, status=Status.BLOCKED), state("r1", 4.1, 2)]
    np.testing.assert_allclose(
        tick(supervisor, 1, crossed).goals.positions, HALVES[::-1], atol=0.05
    )
    assert tick(supervisor, 2, crossed).goals is None


def test_a_live_team_keeps_its_relay_when_a_service_breaks_down():
    broken = type("Broken", (TeamService,), {"tick": lambda *_: 1 / 0})
    behavior = type("Mine", (Behavior,), {"propose": lambda *_: None, "services": (broken,)})
    scenario = scene(robots(None, None), control={"behaviors": [behavior]})
    supervisor = Supervisor(scenario, Later())
    assert "Broken has stopped: ZeroDivisionError" in tick(supervisor, 0).events[-1].detail
    update = tick(supervisor, 1)
    assert (update.events, update.fleet.names) == ((), ("r0", "r1"))
    with pytest.raises(ZeroDivisionError):
        tick(Supervisor(scenario), 0)
