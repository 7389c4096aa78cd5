"""What a simulation cannot do in any useful time or memory."""

import math

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario

_MOST_TICKS = 10_000_000  # hours of computing for even one robot
_MOST_POSES = 200_000_000  # a track of 5 GB


def check_simulable(scenario: Scenario) -> None:
    """Raise the `InputError` of either check below, before any work is done."""
    check_failure_rate(scenario)
    last_tick(scenario)


def check_failure_rate(scenario: Scenario) -> None:
    """Raise `InputError` if robots would fail more often than the simulation ticks."""
    mtbf, tick = scenario.simulation.failures.mtbf, 1 / scenario.control.rate
    if mtbf is not None and mtbf < tick:
        raise InputError(
            f"`simulation.failures.mtbf` of {mtbf:g} s is shorter than one tick of {tick:g} s, so "
            "no robot would ever work; give the mean time between failures in seconds"
        )


def last_tick(scenario: Scenario) -> int:
    """The number of the tick at which `simulation.duration` has passed.

    Raises:
        InputError: if there are too many ticks to compute or to keep.
    """
    duration, rate, count = (
        scenario.simulation.duration,
        scenario.control.rate,
        len(scenario.robots),
    )
    most = min(_MOST_TICKS, _MOST_POSES // count)
    if duration * rate > most:
        raise InputError(
            f"`simulation.duration` of {duration:g} s is {duration * rate:,.10g} ticks, but a run "
            f"of this team can keep the poses of {most:,}, or {most / rate:g} s; lower it or "
            "`control.rate`"
        )
    return math.ceil(duration * rate - 1e-9)
