"""What `--goal` asks for: a value of the objective, or a share of the ideal coverage."""

import math
import re
from typing import NamedTuple

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.ideal import ideal_coverage

_ALL_BUT = 1e-4  # of an integral, whose own error must not put 100% out of reach
_ROUNDING = 1e-12
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}


class Goal(NamedTuple):
    """A value of the objective to reach.

    Attributes:
        text: how the user gave it.
        value: the least `coverage`, or the most of any other objective.
        ideal: the coverage that counts as 100%, if the goal is a share of it.
    """

    text: str
    value: float
    ideal: float | None = None

    @classmethod
    def parse(cls, text: str, scenario: Scenario) -> "Goal":
        """Read a goal such as `95%` or `3.5`, or `120s`, `2min` or `1h` where it is a time.

        Raises:
            InputError: if it is no number, or is a share or a time where there can be none.
        """
        text = text.strip()
        if duration := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(s|min|h)", text):
            timed = scenario.objective == "worst_case" and scenario.world.in_seconds
            if not (timed or scenario.by_routes):
                raise InputError(f"--goal cannot be a time for `{scenario.objective}` here: {text}")
            return cls(text, float(duration[1]) * _SECONDS[duration[2]])
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"--goal needs a number, or a share such as 95%, not {text!r}")
        if not text.endswith("%"):
            return cls(f"{number:g}", number)
        if scenario.by_routes:
            raise InputError(f"--goal needs seconds for `{scenario.objective}`, not a share")
        if scenario.objective == "worst_case":
            raise InputError("--goal needs a distance for `worst_case`, not a share")
        if not 0 < number <= 100:
            raise InputError(f"--goal needs a share above 0% and at most 100%, not {text}")
        if (ideal := ideal_coverage(scenario)) is None:
            raise InputError(
                "--goal can be a share only if there is something to cover and no sensor is "
                "negative; give a value, or use a sensor such as `disk` or one with a `range`"
            )
        counted = all(len(term.point_masses[0]) for term in scenario.density.terms)
        return cls(text, ideal * min(number / 100 - _ROUNDING, 1 - _ALL_BUT * (not counted)), ideal)

    def show(self, value: float) -> str:
        """A value of the objective in the goal's terms. A share is never rounded up."""
        if self.ideal is None:
            return f"{value:.6g}"
        return f"{min(math.floor(1e4 * value / self.ideal + 1e-6) / 100, 100):g}%"
