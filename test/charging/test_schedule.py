"""The dock schedule, and what `check` makes of it."""

from dataclasses import replace

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.control.compatibility import check_drivable
from coverage_ros.control.docking import schedule
from coverage_ros.control.docking.outlook import outlook
from coverage_ros.control.docking.schedule import Need, Schedule
from support.docks import BATTERY, SAFE, team
from support.scenes import result_of

HOURS = cr.Battery(endurance=7200, recharge=1800)


def need(name, charge, **fields):
    return Need(name, charge, HOURS, **{"ways": (20.0, 30.0), "ready": True, **fields})


def test_three_like_robots_at_one_dock_begin_as_worked_out_by_hand():
    # The last begins at its reserve. One that begins at t needs t / 4 to fill up.
    starts = schedule.latest_starts([need(name, 1.0) for name in "abc"], 1, 0.0)
    assert starts == pytest.approx([6480 / 1.25**2, 6480 / 1.25, 6480])


@pytest.mark.parametrize("docks", [1, 2, 3])
def test_robots_that_begin_at_their_latest_starts_keep_their_deadlines_and_never_meet(docks):
    rng = np.random.default_rng(docks)
    needs = schedule.in_order([need(str(n), rng.uniform(0.8, 1)) for n in range(3 * docks)], 0.0)
    starts = np.array(schedule.latest_starts(needs, docks, 60.0))
    charges = np.array([it.charge for it in needs]) - starts / 7200
    ends = starts + (1 - charges) * 1800 + 60
    assert charges.min() == pytest.approx(0.1)
    assert max(((starts <= t + 1e-6) & (t + 1e-6 < ends)).sum() for t in starts) == docks


def test_all_agree_on_the_order_of_deadlines_that_differ_by_the_age_of_a_report():
    seen_by_a, seen_by_b = ([need("a", 0.5, age=a), need("b", 0.5, age=1 - a)] for a in (0, 1))
    assert [it.name for it in schedule.in_order(seen_by_a, 2.0)] == ["a", "b"]
    assert [it.name for it in schedule.in_order(seen_by_b, 2.0)] == ["a", "b"]


def test_only_one_of_two_like_robots_leaves_early_though_there_is_a_dock_for_each():
    def leaves(own, other, charge):
        free = {0: None, 1: None}
        return Schedule(need(own, charge), [need(other, charge)], free, 60, 2).should_leave()

    assert [leaves("a", "b", 0.3), leaves("a", "b", 0.28), leaves("b", "a", 0.28)] == [0, 1, 0]


def test_a_robot_takes_the_farther_dock_if_the_nearer_is_long_in_use():
    holder = need("b", 0.2, state="charging", dock=0, ways=(0.0, 10.0))
    turn = Schedule(need("a", 0.15), [holder], {0: "b", 1: None}, 60, 2).turn()
    assert (turn.dock, turn.start, turn.first) == (1, 30, True)


@pytest.mark.parametrize(("own", "other", "leaves"), [(0.5, 0.1, 1), (0.2, 0.1, 0), (0.9, 0.3, 0)])
def test_a_dock_is_left_unfilled_only_with_enough_in_hand_for_one_in_need(own, other, leaves):
    waiting = need("b", other, state="waiting", dock=0)
    assert Schedule(need("a", own), [waiting], {0: None}, 60, 2).must_make_way(0) == leaves


STARTS = [(1, 1), (5, 1), (1, 3), (5, 3), (2, 2), (4, 2)]
ISLANDS = cr.Network.from_edges([[0, 0], [5, 0], [0, 3], [5, 3]], [[0, 1], [2, 3]])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"starts": STARTS[:2]}, "sustain the team, which keeps 0.4 of 1 busy, but not while"),
        ({"starts": STARTS[:2], "docks": [(2, 0.4), (4, 0.4)]}, "also while a failed robot"),
        ({"starts": STARTS}, "6 robots need 2 docks between them, and have 1"),
        ({"starts": STARTS[:3], "charge": 0.44}, "a starts with too little `charge`"),
        ({"starts": STARTS[:1], "docks": []}, "a can get to no dock, and runs flat after 100 s"),
        ({"starts": STARTS[:1], "robot": {"max_speed": 0.2}}, "too far for a charge of 68 s"),
        ({"starts": STARTS[:2], "battery": BATTERY}, "a needs a `reserve` of at least"),
        ({"starts": STARTS[:2], "battery": BATTERY, "robot": {"radius": 0}}, "docks sustain the"),
        ({"starts": STARTS[:2], "simulation": {"radio_range": 2}}, "cannot agree on their turns"),
        ({"starts": [(1, 0), (1, 3)], "world": ISLANDS, "docks": [(4, 0)]}, "b can get to no dock"),
    ],
)
def test_the_outlook_says_whether_the_docks_sustain_the_team(keys, words):
    assert words in outlook(team(**{"battery": SAFE, **keys})).headline


def test_docks_that_could_not_serve_are_refused_by_name():
    with pytest.raises(cr.UnsupportedError, match=r"docks 0 and 1 are 0\.20 m apart"):
        check_drivable(team(STARTS[:2], docks=[(3, 1), (3.2, 1)]))
    with pytest.raises(cr.UnsupportedError, match=r"connectivity.*`docks`"):
        check_drivable(team(STARTS[:2], constraints={"connectivity": {"range": 5}}))
    with pytest.raises(cr.InputError, match="dock 0 is outside the world"):
        team(STARTS[:1], docks=[(7, 1)])


@pytest.mark.slow
def test_check_reads_the_keys_and_gives_the_outlook(tmp_path):
    path = tmp_path / "scenario.yaml"
    text = "world: {area: [[0, 0], [9, 0], [9, 5], [0, 5]]}\ndocks: [[1, 1], [%s]]\n"
    text += "robots: [{count: 9, battery: {endurance: 7200, recharge: 1800}}]"
    path.write_text(text % "1, 2, 3.14")
    assert cr.load_scenario(path).docks == ((1, 1), (1, 2, 3.14))
    charging = result_of("check", path)["charging"]
    assert charging["busy"] == pytest.approx(9 * 0.2, abs=0.01)
    assert charging["problems"] == ["9 robots need 3 docks between them, and have 2"]
    for dock, words in ("1, 2, 180", "radians, not degrees"), ("1, 7", "dock 1 is"), ("1", "docks"):
        path.write_text(text % dock)
        with pytest.raises(cr.InputError, match=words):
            cr.load_scenario(path)


@pytest.mark.slow
@pytest.mark.parametrize("sites", [None, [(3, 2), (2, 2), (5, 1)]])
def test_a_plan_leaves_a_dock_free_that_is_on_the_best_place(sites):
    scenario = team([(1, 1)], docks=[(3, 2)], constraints={"sites": sites})
    assert cr.plan(replace(scenario, docks=())).team.positions[0] == pytest.approx([3, 2], abs=0.02)
    assert 0.5 < np.linalg.norm(cr.plan(scenario).team.positions[0] - (3, 2)) <= 1
