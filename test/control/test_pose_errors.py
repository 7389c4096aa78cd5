"""A pilot whose pose is wrong: by what its localizer admits, or because its wheels slip."""

import pytest
import shapely

from coverage_ros.control.messages import Pose, Status
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.status import Cause
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.worlds import Area

TICK = 0.1


class Base:
    """A pilot in a room of 6 m by 3 m, on a holonomic base that does as it is told."""

    def __init__(self, start, goal):
        robot = Robot(name="a", goal=goal, radius=0.1, max_speed=0.2)
        control = ControlSettings(law="planned", pose_noise=0.02)
        self.pilot, self.place, self.now = Pilot(robot), start, 0.0
        self.pilot.set_scenario(
            Scenario(world=Area(shapely.box(0, 0, 6, 3)), robots=(robot,), control=control)
        )

    def step(self, believed, sigma=0.0):
        """Return the decision, and the move that the wheels make."""
        self.now += TICK
        self.pilot.observe(Pose(believed.real, believed.imag), self.now, sigma)
        decision = self.pilot.step(self.now)
        return decision, complex(*decision.command[:2]) * TICK

    def drive(self, seconds, sigma):
        for _ in range(round(seconds / TICK)):
            decision, move = self.step(self.place, sigma)
            self.place += move
        return decision


def test_the_gap_to_a_wall_follows_the_reported_error():
    base = Base(3 + 1j, goal=(3, 0.11))
    base.drive(8, sigma=0.15)
    assert base.place.imag > 0.1 + 2 * 0.15
    base.drive(15, sigma=0.01)
    assert base.place.imag < 0.25


@pytest.mark.parametrize("sigma", [0.31, float("inf"), float("nan")])
def test_a_lost_robot_stops(sigma):
    base = Base(1 + 1j, goal=(5, 1))
    assert any(base.drive(2, sigma=0.02).command)
    decision = base.drive(TICK, sigma)
    assert (decision.status, decision.cause, any(decision.command)) == (
        Status.STOPPED,
        Cause.LOST,
        False,
    )


def test_a_robot_that_pushes_an_unseen_box_says_so_and_goes_round_it():
    """Odometry counts the slip, and the localizer corrects it after each 0.25 m, as AMCL does."""
    base, box, slipped, causes = Base(1 + 1.5j, goal=(4, 1.5)), 2 + 1.5j, 0j, []
    for _ in range(600):
        decision, move = base.step(base.place + slipped)
        if abs(base.place + move - box) < 0.2:
            slipped += move
        else:
            base.place += move
        slipped *= abs(slipped) < 0.25
        causes.append(decision.cause)
    assert causes.index(Cause.SLIPPING) * TICK < 8  # it meets the box after 4.5 s
    assert abs(base.place + slipped - (4 + 1.5j)) < 0.05
