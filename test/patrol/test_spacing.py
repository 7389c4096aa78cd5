"""Holding at the stops of a shared loop."""

import numpy as np

from coverage_ros.control.behaviors.patrol.messages import PatrolReport
from coverage_ros.control.behaviors.patrol.spacing import Spacing
from coverage_ros.control.margins import Margins
from coverage_ros.planning.patrol.loops import Loop
from support.patrols import HALL, guard, patrol

LOOP = Loop(np.array([[1, 1], [11, 1], [1, 1]]), (0, 1), (None, None), (0, 0), (10, 10))
MARGINS = Margins.of(patrol(HALL, guard("a")), 0.0)


def leaves_at(name, other):
    """When a robot leaves stop 1, if it left stop 0 with an `other` that keeps saying so."""
    spacing = Spacing(name, LOOP)
    spacing.leave(0, 0.0)
    for now in range(1, 60):
        spacing.hear(PatrolReport(other, 1, LOOP.key, 20.0, ((0, now - 0.1),)), now, MARGINS)
        if now >= 10 and spacing.may_leave(1, now, [other]):
            break
    return now


def test_of_two_robots_abreast_one_falls_back_by_one_headway():
    assert (leaves_at("a", "b"), leaves_at("b", "a")) == (10, 20)
