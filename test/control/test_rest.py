"""Why a team comes to rest: records that only rise, and a bound on the way between them."""

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.control.behaviors.rest_guard import RestGuard
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.control.state.potential import Potential
from coverage_ros.control.state.roster import Roster
from support.driving import robots, scene, state

STRIP = cr.Area.from_rings([[0, 0], [10, 0], [10, 3], [0, 3]])


def last_move(simulation, seconds):
    """When the team was last not at rest."""
    busy = 0.0
    while simulation.time < min(seconds, busy + 15):
        simulation.step()
        busy = busy if simulation.settled else simulation.time
    return busy


def test_moves_end_whatever_a_robot_believes():
    """Each promises a clear gain over a present value that is drawn at random, from 0 to 1."""
    potential, rng, margin = Potential(), np.random.default_rng(0), 0.02
    pairs = np.sort(rng.random((20_000, 2)), axis=1)
    made = [potential.admits("value", low, high - low, margin) for low, high in pairs.tolist()]
    assert 0 < sum(made) <= 2 / margin
    assert not any(made[-10_000:])


def test_a_spoilt_move_may_be_repeated_only_a_few_times_until_there_is_news():
    potential = Potential()
    potential.update("a and b")
    assert [potential.admits("value", 1.0, 1.0, 0.2) for _ in range(5)] == [True] * 3 + [False] * 2
    potential.update("a and b")
    assert not potential.admits("value", 1.0, 1.0, 0.2)
    potential.update("a alone")
    assert potential.admits("value", 1.0, 1.0, 0.2)


class Silence:
    """Robot `a` stands at `place`, and has last heard `b` at x = 6, at the time 0."""

    def __init__(self, **simulation):
        self.margins = Margins.of(scene(robots(None), STRIP, simulation=simulation), 0.0)
        self.roster, self.now = Roster(), 0.0

    def after(self, seconds, place):
        states = state("a", place, 1), state("b", 6, 1)
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            ages = np.array([0.0, self.now])
            fleet, listeners = Fleet.of(states, ages, ages <= 1.5), np.array([[place, 1.0]])
            believed = self.roster.update(fleet, listeners, set(), self.margins, self.now)
        return bool(believed.alive[1]), "b" in self.roster.members


@pytest.mark.parametrize("radio", [{}, {"radio_range": 3}])
def test_a_peer_that_falls_silent_within_range_has_failed(radio):
    silence = Silence(**radio)
    assert silence.after(2, place=4) == (False, True)
    assert silence.after(2, place=4) == (False, False)


def test_one_that_is_out_of_range_counts_until_it_is_missed_and_that_is_no_news():
    silence = Silence(radio_range=3)
    assert silence.after(20, place=1) == (True, True)
    assert silence.after(1, place=4) == (True, True)
    assert silence.after(1, place=4) == (False, True)
    assert silence.after(5, place=1) == (False, True)


def two_peaks():
    near, far = (
        cr.GaussianTerm(center=(x, 1.5), sigma=1, weight=w) for x, w in ((1.5, 1), (8.5, 0.6))
    )
    team = robots((2, 1), (5, 1), sensor=cr.DiskSensor(radius=1.5), max_speed=3)
    keys = {"control": {"rate": 5, "gain": 2}, "simulation": {"radio_range": 5}}
    return cr.Simulation(scene(team, STRIP, density=[near, far], **keys))


def test_a_robot_stays_on_a_peak_from_which_it_cannot_hear_its_peer():
    assert last_move(simulation := two_peaks(), 60) < 20
    assert simulation.poses[:, 0] == pytest.approx([1.5, 8.5], abs=0.1)


def test_the_records_alone_bring_it_to_rest_if_it_forgets_the_peer(monkeypatch):
    monkeypatch.setattr(Roster, "update", lambda self, fleet, *_: fleet)
    assert last_move(two_peaks(), 90) < 60


def test_the_papers_law_rests_though_the_cells_part_the_robots_beyond_their_range():
    keys = {"control": {"rate": 5, "relocation": False}, "simulation": {"radio_range": 3}}
    simulation = cr.Simulation(scene(robots((4, 1), (5, 2), max_speed=3), STRIP, **keys))
    assert last_move(simulation, 60) < 20
    assert np.ptp(simulation.poses[:, 0]) > 3


class Fickle(cr.ControlLaw):
    """Always prefers the other end of the strip."""

    comes_to_rest, end = True, 3.0

    def target(self, view):
        if abs(view.position[0] - self.end) < 0.5:
            self.end = 10 - self.end
        return self.end, 1.5


def fickle(**traits):
    law = type("Law", (Fickle,), traits)
    control = {"law": law, "rate": 5, "gain": 2}
    return cr.Simulation(scene(robots((5, 1.5), max_speed=3), STRIP, control=control))


def test_a_target_that_keeps_its_robot_circling_is_fixed():
    assert last_move(simulation := fickle(), 60) < 35
    assert abs(simulation.poses[0, 0] - 5) == pytest.approx(2, abs=0.02)


def test_but_not_one_that_is_meant_to_go_on_or_without_the_guard(monkeypatch):
    assert last_move(fickle(comes_to_rest=False), 45) == pytest.approx(45)
    monkeypatch.setattr(RestGuard, "apply", lambda self, target, view: target)
    assert last_move(fickle(), 45) == pytest.approx(45)


def test_a_goal_that_another_filter_keeps_the_robot_circling_round_is_given_up():
    class Swing(Fickle):
        def apply(self, target, view):
            return target._replace(place=complex(*self.target(view)))

    swung = {"committed": True, "target": lambda *_: (9, 1), "target_filters": lambda *_: [Swing()]}
    simulation = fickle(**swung)
    assert last_move(simulation, 90) < 70
    assert "went round in circles" in simulation.step().states[0].reason


def test_a_goal_behind_a_fixed_robot_and_beyond_the_radios_range_the_other_way_is_given_up():
    ring = cr.Network.from_edges([[0, 0], [8, 0], [8, 8], [0, 8]], [[0, 1, 2, 3, 0]])
    rover = cr.Robot(name="rover", start=(1.5, 8), goal=(0, 4), radius=0.25, max_speed=2)
    post = cr.Robot(name="post", start=(0, 8), radius=0.15, max_speed=0)
    keys = {"control": {"law": "planned", "rate": 5}, "constraints": {"connectivity": {"range": 5}}}
    simulation = cr.Simulation(scene((rover, post), ring, **keys))
    assert last_move(simulation, 200) < 150
    assert "its goal" in simulation.step().states[0].reason


def test_a_robot_that_recovers_or_is_steered_by_hand_starts_with_no_records():
    epochs = []

    class Watch(cr.Behavior):
        def propose(self, view):
            epochs.append(view.potential.epoch)

    simulation = cr.Simulation(scene(robots((4, 2)), control={"behaviors": [Watch]}))

    def epoch_after(ticks, velocities=None):
        for _ in range(ticks):
            simulation.step(velocities)
        return epochs[-1]

    first = epoch_after(10)
    assert epoch_after(50) == first
    simulation.fail("r0")
    epoch_after(50)
    simulation.recover("r0")
    assert (second := epoch_after(5)) > first
    epoch_after(1, {"r0": (1, 0)})
    assert epoch_after(1) > second


def test_a_small_slow_circle_after_a_long_way_ends_soon_too():
    def sway(_, view):
        return 8 + 0.1 * np.sin(view.time / 5), 1.5

    assert last_move(fickle(target=sway), 120) < 100


def test_so_does_turning_on_the_spot():
    def look_about(_, view):
        return 5, 1.5, view.time // 3 % 2 * 2

    assert last_move(fickle(target=look_about), 90) < 60
