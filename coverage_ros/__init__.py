"""Deploy a team of robots or sensors to cover a place.

    scenario = coverage_ros.load_scenario("demo")
    coverage_ros.evaluate(scenario).value
    coverage_ros.plan(scenario).team.positions
    coverage_ros.simulate(scenario).poses

None of this needs ROS. The names listed here are the stable interface; the modules behind them
are internal.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coverage_ros.api import (
        CoverageError,
        InfeasibleError,
        InputError,
        UnsupportedError,
        evaluate,
        load_scenario,
        plan,
        read_run,
        simulate,
    )

# The generated `msg` and `srv` packages live in the build, which a source tree would hide.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"
__all__ = [
    "CoverageError",
    "InfeasibleError",
    "InputError",
    "UnsupportedError",
    "evaluate",
    "load_scenario",
    "plan",
    "read_run",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """Load the interface on first use, so that `--help` and the messages import quickly."""
    if name in __all__:
        return getattr(importlib.import_module("coverage_ros.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
