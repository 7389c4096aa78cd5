"""Where a robot should head: what the behaviours and target filters hand to the route."""

import math
from typing import NamedTuple

_FACING = 0.01  # radians from its heading within which a robot has turned to it


class Target(NamedTuple):
    """Where a robot should head.

    Attributes:
        place: x + iy in metres.
        heading: the yaw to turn to on arrival, if any.
        committed: whether the place stays the same wherever the robot goes.
        insists: whether a robot that a radio link holds back from it is blocked, not at rest.
        goal: the place that the behaviour is committed to, whatever filters have made of it.
        comes_to_rest: whether the behaviour looks for a place to stay.
        announced: the place to tell the peers instead, if a filter has turned the robot from it.
        reason: why the robot has given up its goal, if it has.
        onward: whether the robot goes on from the place, so that it does not come to rest there.
        overdue: whether the team should have come to rest by now. The robot then stands rather
            than crawls.
        dispensable: whether the robot would rather stop short than make a manoeuvre to get there.
        deadband: the metres from the place within which it need not move.
    """

    place: complex
    heading: float | None = None
    committed: bool = False
    insists: bool = False
    goal: complex | None = None
    comes_to_rest: bool = False
    announced: complex | None = None
    reason: str = ""
    onward: bool = False
    overdue: bool = False
    dispensable: bool = False
    deadband: float = 0.0

    def needs_turn(self, yaw: float) -> bool:
        """Whether a robot that faces `yaw`, in radians, has yet to turn to the heading."""
        return (
            self.heading is not None and abs(math.remainder(self.heading - yaw, math.tau)) > _FACING
        )
