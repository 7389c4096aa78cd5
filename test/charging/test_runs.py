"""Teams that charge, under each kind of objective and in each kind of world."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import coverage_ros as cr
from benchmarks.judge.batteries import charging_faults
from coverage_ros.analysis.survey import score_survey
from coverage_ros.control.docking.outlook import outlook
from coverage_ros.formats.bags.reader import read_bag
from coverage_ros.formats.bags.recording import TickRecorder
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.output.results import write_trajectory
from support.docks import SAFE, stays, team

pytestmark = pytest.mark.slow

TWO = [(1, 2), (5, 2)]
COMB = cr.Network.from_edges([[0, 2], [3, 2], [6, 2], [3, 0]], [[0, 1], [1, 2], [1, 3]])
LONGER = {"battery": cr.Battery(endurance=250, recharge=8, reserve=0.2), "duration": 130}
SHORT = {"battery": SAFE, "charge": 0.68}


def place_at(run, robot, time):
    return run.poses[np.searchsorted(run.times, time), run.scenario.names.index(robot), :2]


def test_robots_take_turns_cover_for_each_other_and_the_bag_tells_the_same(tmp_path):
    scenario = team(TWO, charge=0.6, duration=55)
    with BagWriter(tmp_path / "bag") as bag:
        run = cr.simulate(scenario, observer=TickRecorder(bag, scenario))
    first, second = stays(run)
    assert charging_faults(run) == []
    assert first.before > second.before >= 0.15  # the first left before it had to
    assert min(first.after, second.after) >= 0.99
    assert place_at(run, second.robot, first.start) == pytest.approx([3, 2], abs=0.4)
    assert sorted(run.poses[-1, :, 0]) == pytest.approx([1.5, 4.5], abs=0.5)
    told = [(event.kind, event.robot) for event in run.events if "charg" in event.kind]
    assert told == [(kind, it.robot) for it in (first, second) for kind in ("charging", "charged")]

    assert read_bag(tmp_path / "bag").charges.spells == run.charges.spells
    write_trajectory(tmp_path / "trajectory.csv", run)
    with (tmp_path / "trajectory.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["time"] == "8.0")
    assert float(row["charge"]) == pytest.approx(0.6 - 8 / 80, abs=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"world": COMB, "docks": [(3, 0)], "control": {"law": "planned"}, **LONGER},
        {"control": {"peers": "relay"}, "simulation": {"loss": 0.1, "pose_noise": 0.01}, **SHORT},
    ],
)
def test_nobody_runs_flat(keys):
    scenario = team(TWO, **{"charge": 0.6, "duration": 55, **keys})
    run = cr.simulate(scenario)
    assert outlook(scenario).sustained
    assert (charging_faults(run), run.collisions) == ([], 0)
    assert sorted(stay.robot for stay in stays(run)) == ["a", "b"]


@pytest.mark.parametrize(("x", "sustained"), [(2, False), (5.5, True)])
def test_a_fixed_robot_on_the_only_way_to_a_dock_is_known_beforehand(x, sustained):
    scenario = team([(0.5, 2)], world=COMB, docks=[(3, 0)], battery=LONGER["battery"])
    post = cr.Robot(name="post", start=(x, 2), radius=0.2, max_speed=0)
    found = outlook(replace(scenario, robots=[*scenario.robots, post]))
    assert found.sustained == sustained
    assert sustained or "a can get to no dock" in found.headline


def test_they_charge_without_a_coordinator():
    simulation = cr.Simulation(team(TWO, charge=0.5))
    simulation.supervisor.receive = lambda packet, now: None
    simulation.radio.send = lambda packet, *rest, send=simulation.radio.send: (
        packet.sender and send(packet, *rest)
    )
    for _ in range(4 * 45):
        simulation.step()
    assert [reading.level > 0.6 for reading in simulation.plant.batteries().values()] == [True] * 2


def test_a_dock_that_a_failed_robot_may_have_rolled_onto_is_passed_over():
    failure = {"failures": {"events": [{"time": 1.1, "robot": "a"}]}}
    docks, control = [(2.5, 2), (5.5, 0.4)], {"law": "planned"}
    scenario = team([(1.2, 2), (3, 3.5)], [None, 0.35], 25, control=control, simulation=failure)
    runner = replace(scenario.robots[0], goal=(5, 2))
    run = cr.simulate(replace(scenario, robots=[runner, scenario.robots[1]], docks=docks))
    assert 0.35 < np.linalg.norm(run.poses[-1, 0, :2] - docks[0]) < 1
    assert [(stay.robot, stay.dock) for stay in stays(run)] == [("b", 1)]


def test_a_failed_robot_on_a_dock_sends_the_other_to_the_next():
    failure = {"failures": {"events": [{"time": 2, "robot": "a"}]}}
    docks = [(1, 0.4), (5, 0.4)]
    run = cr.simulate(team([docks[0], (1, 2)], [0.2, 0.4], 30, docks=docks, simulation=failure))
    assert [(stay.robot, stay.dock) for stay in stays(run)] == [("a", 0), ("b", 1)]
    assert charging_faults(run) == []


def test_a_survey_that_starts_and_ends_on_the_dock_is_finished_after_charging():
    sensor = {"sensor": cr.DiskSensor(radius=0.5), "max_speed": 1.0}
    run = cr.simulate(team([(3, 0.4)], 0.4, 65, robot=sensor, objective="survey"))
    assert stays(run)[0].start < 1  # it is low, so it charges first
    finished = next(event for event in run.events if event.kind == "finished")
    assert float(finished.detail.split()[4].rstrip("%")) > 97
    assert finished.time - 8 < score_survey(run).seconds <= finished.time
    assert 0.4 < np.linalg.norm(place_at(run, "a", finished.time + 6) - (3, 0.4)) < 1


def test_a_robot_without_a_battery_does_not_rest_on_a_dock():
    run = cr.simulate(team([(1, 1)], [None], 10, docks=[(3, 2)]))
    assert run.converged
    assert not run.charges
    assert 0.4 < np.linalg.norm(run.poses[-1, 0, :2] - (3, 2)) < 1


def test_a_flat_robot_has_warned_and_fails_until_it_is_revived():
    simulation = cr.Simulation(team(TWO, charge=[0.05, None], docks=[]))
    events = [event for _ in range(4 * 7) for event in simulation.step().events]
    told = [event for event in events if event.robot == "a" and event.kind != "joined"]
    assert [event.kind for event in told] == ["battery", "battery", "flat", "fail", "lost"]
    assert "no dock" in told[1].detail
    assert told[2].time == pytest.approx(0.05 * 80, abs=0.26)
    simulation.recover("a")
    assert simulation.plant.batteries()["a"].level == 1
