"""How wrong a pose may be, by what its localizer reports and by how it behaves."""

import math
from collections.abc import Callable

from coverage_ros.control.geometry import dot, unit
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Halt

_STEP = 0.025  # metres; margins change in such steps, since each change needs new routers
_CALM = 5.0  # seconds for which the error must have been lower, before margins shrink
_LEAST_SETBACK = 0.1  # metres
_SAME_PLACE = 0.5  # of a setback's length


class ErrorAllowance:
    """The σ to allow for. It rises at once with the pose's own, and falls only after a while."""

    def __init__(self) -> None:
        self._allowed, self._needed = 0.0, -math.inf

    def follow(self, sigma: float, now: float) -> float:
        """The allowance in metres at `now`, for a pose whose σ is `sigma` metres."""
        if sigma > self._allowed - 1.5 * _STEP:
            self._needed = now
        if sigma > self._allowed + 1e-9 or now - self._needed > _CALM:
            self._allowed = math.ceil(sigma / _STEP - 1e-6) * _STEP
        return self._allowed


class SlipDetector:
    """Notices wheels that turn while the robot stays.

    Odometry then carries the pose forward, and the localizer puts it back to the same place again
    and again, which a progress checker would take for headway.
    """

    def __init__(self) -> None:
        self._last: complex | None = None
        self._put_back_to: complex | None = None
        self._pushing: complex | None = None
        self._stand_until = -math.inf

    def check(self, at: Situation, bump: Callable[[Situation, complex], None]) -> None:
        """Once the robot is found to slip, tell `bump` which way, and raise `Halt` for a while."""
        if self._pushing is not None:
            bump(at, self._pushing)
            self._pushing, self._stand_until = None, at.now + at.margins.control.patience
        if at.now < self._stand_until:
            message = "its wheels turn, but it stays in place: something unseen is in the way"
            raise Halt(Status.BLOCKED, Cause.SLIPPING, message)

    def observe(self, measured: complex, velocity: complex, noise: float) -> None:
        """Take in a position, and notice if the robot is put back to the same place twice.

        Args:
            measured: where its localizer puts it, as x + iy in metres.
            velocity: how it is being driven, as x + iy in m/s. Only the direction matters.
            noise: the σ of that position in metres. A setback below five times this is ignored.
        """
        previous, self._last = self._last, measured
        setback = 0.0 if previous is None else dot(previous - measured, unit(velocity))
        if setback < max(_LEAST_SETBACK, 5 * noise):
            return
        before, self._put_back_to = self._put_back_to, measured
        if before is not None and abs(measured - before) < _SAME_PLACE * setback:
            self._pushing, self._put_back_to = unit(velocity), None
