"""Behaviours are asked in order, get what they ask for, and take settings like any plugin."""

from dataclasses import dataclass

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.control.features import behaviors_of
from coverage_ros.control.messages import Pose, Status
from coverage_ros.model.fields import from_plain, to_plain
from support.driving import robots, scene
from support.files import SQUARE, write
from support.plugins import TAKE_TURNS, install, visible, visitors

HALVES = [[2, 2], [6, 2]]


def ends(scenario):
    return cr.simulate(scenario).poses[-1, :, :2]


class Late(cr.Behavior):
    def propose(self, view):
        return (1.0, 1.0) if view.time > 5 else None


@dataclass
class Early(cr.Behavior):
    place: tuple[float, float] = cr.setting("Where to go.", (7.0, 3.0))

    def propose(self, view):
        return self.place if view.time < 10 else None


def test_the_first_answer_wins_and_the_law_comes_last():
    def end(seconds, *behaviors):
        team = robots((4, 1), max_speed=5)
        return ends(scene(team, duration=seconds, control={"behaviors": behaviors, "gain": 3}))[0]

    assert end(4, Late) == pytest.approx((4, 2), abs=0.02)
    assert end(9, Late, Early) == pytest.approx((1, 1), abs=0.02)
    assert end(9, Early(place=(6, 1)), Late) == pytest.approx((6, 1), abs=0.02)


def test_ours_come_after_the_users_in_the_laws_order():
    scenario = scene(robots(None), control={"behaviors": [Late]}, estimation={})
    assert list(behaviors_of(scenario)) == [
        "orders",
        "charging",
        "Late",
        "explore",
        "relocate",
        "distributed",
    ]


def test_one_that_is_passed_over_is_told_so_and_a_fault_names_it():
    class Second(cr.Behavior):
        def propose(self, view):
            return None

        def on_preempted(self, view):
            raise KeyError("passed over")

    simulation = cr.Simulation(scene(robots((4, 2)), control={"behaviors": [Late, Second]}))
    states = [simulation.step().states[0] for _ in range(53)]
    assert (states[49].status, states[52].status) == (Status.SETTLED, Status.STOPPED)
    assert states[52].reason == "the behaviour `Second` raised KeyError: 'passed over'"


def own_goal(_, view):
    return view.goals and view.goals.positions[view.goals.names.index(view.name)]


@pytest.mark.parametrize("needs_goals", [True, False])
def test_a_law_of_any_name_gets_goals_if_it_asks(needs_goals):
    law = type("Mine", (cr.ControlLaw,), {"target": own_goal, "needs_goals": needs_goals})
    starts = [[1, 1], [5, 1]]
    expected = HALVES if needs_goals else starts
    scenario = scene(robots(*starts), duration=8, control={"law": law})
    np.testing.assert_allclose(ends(scenario), expected, atol=0.05)


def test_so_does_a_behaviour_and_what_cannot_be_planned_is_refused_by_its_name():
    class Still(cr.ControlLaw):
        def target(self, view):
            return view.position

    mine = type("Mine", (cr.Behavior,), {"propose": own_goal, "needs_goals": True})
    team, control = robots((1, 1), (5, 1)), {"law": Still, "behaviors": [mine]}
    np.testing.assert_allclose(ends(scene(team, duration=8, control=control)), HALVES, atol=0.05)
    with pytest.raises(cr.UnsupportedError, match="behaviors: Mine` cannot explore"):
        cr.Simulation(scene(team, control=control, estimation={}))


@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_the_others_cover_for_a_robot_that_is_off_duty(law):
    class Charge(cr.Behavior):
        def propose(self, view):
            if view.name == "r1" and not view.claims.own("dock"):
                view.claims.claim("dock", "0", Pose(7.5, 2), on_duty=False)
            return (7.5, 2) if view.name == "r1" else None

    team = robots(*HALVES, max_speed=3)
    scenario = scene(team, duration=10, control={"law": law, "behaviors": [Charge]})
    np.testing.assert_allclose(ends(scenario), [[4, 2], [7.5, 2]], atol=0.05)


def test_a_law_need_not_be_a_subclass():
    class Plain:
        committed = False

        def prepare(self, scenario, robot):
            self.place = scenario.world.centroid

        def target(self, view):
            return self.place

    scenario = scene(robots((3, 2)), duration=7, control={"law": Plain})
    assert ends(scenario)[0] == pytest.approx((4, 2), abs=0.02)


def test_settings_of_ours_stand_under_its_name_and_travel(tmp_path):
    text = f"world: {SQUARE}\nrobots: [{{}}]\ncontrol: {{relocate: {{payback: %s}}}}"
    control = cr.load_scenario(write(tmp_path / "s.yaml", text % 5)).control
    assert from_plain(cr.ControlSettings, to_plain(control)).chosen("relocate").payback == 5
    with pytest.raises(cr.InputError, match="payback"):
        cr.load_scenario(write(tmp_path / "s.yaml", text % 0))


@pytest.mark.parametrize(
    ("behavior", "words"),
    [
        ("relocat", "did you mean 'relocate'"),
        (len, "a name or a Behavior"),
        (cr.Behavior, "needs a method `propose"),
        ("explore", "needs `estimation`"),
    ],
)
def test_a_wrong_behaviour_is_refused(behavior, words):
    with pytest.raises(cr.InputError, match=words):
        cr.Simulation(scene(robots(None), control={"behaviors": [behavior]}))


@pytest.mark.slow
def test_the_example_takes_turns_by_its_channel(tmp_path_factory, monkeypatch):
    with visible(install(tmp_path_factory.getbasetemp())):
        scenario = cr.load_scenario(TAKE_TURNS)
        assert visitors(cr.simulate(scenario)) == ["robot_0", "robot_1", "robot_2"]
        monkeypatch.setattr(cr.View, "send", lambda *_: None)
        assert visitors(cr.simulate(scenario)) == ["robot_0"]
