"""What `--goal` asks for: a value of the objective, or a share of the ideal coverage."""

import math
from typing import NamedTuple

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.ideal import ideal_coverage

_ALL_BUT = 1e-4  # of an integral, whose own error must not put 100% out of reach
_ROUNDING = 1e-12


class Goal(NamedTuple):
    """A value of the objective to reach.

    Attributes:
        text: how the user gave it.
        value: the least `coverage`, or the largest `worst_case`.
        ideal: the coverage that counts as 100%, if the goal is a share of it.
    """

    text: str
    value: float
    ideal: float | None = None

    @classmethod
    def parse(cls, text: str, scenario: Scenario) -> "Goal":
        """Read a goal such as `95%` or `3.5`.

        Raises:
            InputError: if it is no number, or is a share where there can be none.
        """
        text = text.strip()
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
