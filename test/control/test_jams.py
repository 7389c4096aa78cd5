"""Teams that get out of a jam by a joint plan, or say that they cannot."""

from dataclasses import replace

import numpy as np
import pytest

from coverage_ros import ControlLaw, ControlSettings
from coverage_ros.control.messages import Status
from coverage_ros.control.traffic.jams.protocol import JointPlanning
from coverage_ros.simulation.radio import Radio
from support.driving import ROUGH
from support.jams import BAY, CORRIDOR, QUEUE, TUNNELS, at, drive, sent

REVERSED = QUEUE[::-1]


def following(tick):
    return [state.name for state in tick.states if state.reason == "following a joint plan"]


@pytest.mark.parametrize("world", TUNNELS.values(), ids=TUNNELS)
@pytest.mark.slow
def test_a_queue_reverses_with_noise_delay_and_loss(world):
    drive(sent(world, QUEUE, REVERSED, simulation=ROUGH), at(REVERSED))


@pytest.mark.slow
def test_without_joint_plans_it_does_not(monkeypatch):
    monkeypatch.setattr(JointPlanning, "step", lambda *_: False)
    with pytest.raises(AssertionError):
        drive(sent(TUNNELS["network"], QUEUE, REVERSED, simulation=ROUGH), at(REVERSED))


def test_the_smaller_robot_plans_so_that_a_bay_is_found_which_only_it_fits():
    scenario = sent(BAY, [(2.8, 0.5), (4, 0.5)], goals := [(5.5, 0.5), (0.5, 0.5)])
    large, small = scenario.robots
    drive(replace(scenario, robots=(large, replace(small, radius=0.15))), at(goals))


def test_any_law_gets_a_plan_with_no_coordinator(monkeypatch):
    class Reverse(ControlLaw):
        def target(self, view):
            return REVERSED[int(view.name[1])]

    send = Radio.send
    monkeypatch.setattr(
        Radio, "send", lambda radio, it, *rest: it.sender and send(radio, it, *rest)
    )
    scenario = sent(TUNNELS["area"], QUEUE, [None] * 3)
    control = ControlSettings(law=Reverse, rate=5, peers="direct")
    drive(replace(scenario, control=control), at(REVERSED))


def test_a_base_stands_while_its_robot_searches():
    scenario = sent(TUNNELS["area"], QUEUE, REVERSED)
    _, ticks = drive(scenario, lambda _, tick: following(tick))
    waiting = [
        tick.commands[state.name]
        for tick in ticks
        for state in tick.states
        if state.reason == "waiting for its turn"
    ]
    assert len(waiting) > 6
    assert not np.any(waiting)


@pytest.mark.slow
def test_the_others_go_on_when_a_member_fails_and_comes_back():
    scenario = sent(TUNNELS["network"], QUEUE, REVERSED, simulation=ROUGH)
    _, ticks = drive(scenario, lambda _, tick: following(tick))
    when, name = ticks[-1].time + 1, following(ticks[-1])[0]
    script = [(when, name, "fail"), (when + 8, name, "recover")]
    drive(sent(TUNNELS["network"], QUEUE, REVERSED, simulation=ROUGH, script=script), at(REVERSED))


@pytest.mark.slow
def test_a_jam_with_no_solution_is_reported_by_name_and_comes_to_rest():
    ends = [(1, 0.5), (4, 0.5)]
    scenario = sent(CORRIDOR, ends, ends[::-1])
    simulation, ticks = drive(scenario, lambda simulation, _: simulation.settled)
    events = [event.detail for tick in ticks for event in tick.events if event.kind == "jammed"]
    assert events == ["no joint plan was found for r0, r1"]
    jammed = "jammed: no joint plan was found for r0, r1"
    assert (Status.BLOCKED, jammed) in {(t.states[0].status, t.states[0].reason) for t in ticks}
    for tick in (simulation.step() for _ in range(200)):
        said = {(state.status, state.reason) for state in tick.states}
        assert said == {(Status.SETTLED, f"gave up its goal: {jammed}")}
        assert not np.any(list(tick.commands.values()))
