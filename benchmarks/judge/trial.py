"""Take one scenario through the commands."""

import json
import math
import shutil
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.judge.batteries import battery_faults
from benchmarks.judge.commands import Fault, run_command
from benchmarks.judge.demands import Demands
from benchmarks.judge.motion import STILL_FOR, Track, run_faults
from benchmarks.judge.outputs import file_faults
from benchmarks.judge.patrol import idleness_faults, loop_faults, neglect_faults
from benchmarks.judge.placement import heading_faults, plan_faults, price_faults
from benchmarks.judge.survey import route_faults, share_faults, working_stretches

_PLAN_FILES = "result.json", "plot.png", "plan.csv", "plan.geojson", "plan.html"
_RUN_FILES = "result.json", "plot.png", "trajectory.csv", "report.json", "tables"


@dataclass
class Verdict:
    """How a scenario fared.

    Attributes:
        faults: all that went wrong.
        ending: how its run ended: `rest`, `reason` for a standstill that a robot explains,
            `moving`, `infeasible`, or `not run`.
        seconds: the processor time of each command.
    """

    faults: list[Fault] = field(default_factory=list)
    ending: str = "not run"
    seconds: dict[str, float] = field(default_factory=dict)


def judge(
    folder: Path, *, thorough: bool = False, commands: Iterable[str] = ("plan", "simulate")
) -> Verdict:
    """Check, plan, evaluate the plan, and simulate. Their outputs go to `folder`/out.

    Args:
        folder: holds scenario.yaml with its files, and the generator's ground.json.
        thorough: whether also to draw the world, write report.html, record a bag and report on it,
            and watch the team for three times as long after it has come to rest.
        commands: which of `plan` and `simulate` to try.
    """
    shutil.rmtree(folder / "out", ignore_errors=True)
    trial = _Trial(folder, thorough)
    if trial.check():
        for command in commands:
            getattr(trial, command)()
    return trial.verdict


class _Trial:
    def __init__(self, folder: Path, thorough: bool) -> None:
        self.verdict, self._folder, self._thorough = Verdict(), folder, thorough
        self._scenario, self._out = folder / "scenario.yaml", folder / "out"
        self._demands, self._infeasible = Demands(folder), False
        self._charging: dict[str, Any] | None = None

    def check(self) -> bool:
        files = ("result.json", "plot.png") if self._thorough else ()
        if (result := self._run("check", self._scenario, files=files)) is not None:
            self._demands = Demands(self._folder, result["world"].get("crs"))
            self._charging = result.get("charging")
            floor, size = self._demands.floor, result["world"]["size"]
            true = floor.area if self._demands.walled else size if floor.area else floor.length
            self._compare("the size of the world", true, size, 1e-4)
        return result is not None

    def plan(self) -> None:
        if (result := self._run("plan", self._scenario, files=_PLAN_FILES)) is None:
            return
        if "survey" in result:
            self.verdict.faults += route_faults(self._demands, result)
            return
        if "patrol" in result:
            self.verdict.faults += loop_faults(self._demands, result)
            return
        if equipment := result.get("equipment"):
            self._demands = Demands(self._folder, result["world"].get("crs"), equipment["counts"])
        self.verdict.faults += price_faults(self._demands, result.get("price", 0))
        self.verdict.faults += plan_faults(self._demands, _places(result))
        yaws = [robot["yaw"] for robot in result["robots"]]
        self.verdict.faults += heading_faults(self._demands, yaws)
        file = self._out / "plan" / ("plan.geojson" if self._thorough else "plan.csv")
        if again := self._run("evaluate", self._scenario, "--positions", file):
            self._compare_results(file.name, result, again)

    def simulate(self) -> None:
        buys = any(group.get("count") == "auto" for group in self._demands.get("robots"))
        if buys or self._demands.get("planner.off_network"):  # those are for plans only
            return
        options, files = ["--until-rest", STILL_FOR, "--no-bag", "--no-page"], _RUN_FILES
        if self._thorough:
            options, files = ["--until-rest", 3 * STILL_FOR], (*files, "report.html", "bag")
        result = self._run("simulate", self._scenario, *options, files=files)
        if result is None:
            self.verdict.ending = "infeasible" if self._infeasible else "not run"
            return
        try:
            track = Track.read(self._out / "simulate/trajectory.csv", self._demands.names)
        except (OSError, ValueError) as error:
            self.verdict.faults.append(Fault("output", str(error)))
            return
        self.verdict.faults += run_faults(self._demands, track, result)
        if self._charging is not None and track.charges is not None:
            self.verdict.faults += battery_faults(self._demands, track, self._charging)
        if "survey" in result:
            tracks = list(map(working_stretches, track.places.swapaxes(0, 1), track.alive.T))
            self.verdict.faults += share_faults(self._demands, tracks, result)
        if result["objective"]["name"] == "patrol":
            table = self._out / "simulate/idleness.csv"
            self.verdict.faults += idleness_faults(self._demands, track, result, table)
            self.verdict.faults += neglect_faults(self._demands, track, result)
        self._compare("trajectory.csv", 0, abs(track.places[-1] - _places(result)).max(), 1e-6)
        still = (track.places[track.times >= track.times[-1] - STILL_FOR] == track.places[-1]).all()
        self.verdict.ending = "moving" if not still else "rest" if result["converged"] else "reason"
        bag_folder = self._out / "simulate/bag"
        if self._thorough and (again := self._run("report", bag_folder, files=_RUN_FILES)):
            self._compare_results("the bag", result, again)

    def _run(self, command: str, *arguments: object, files: Iterable[str] = ()) -> Any:
        """The command's result, or None if it gave none."""
        began, folder = time.process_time(), self._out / command
        outcome = run_command(command, *arguments, "--json", *(("-o", folder) if files else ()))
        self.verdict.seconds[command] = round(time.process_time() - began, 2)
        self.verdict.faults += outcome.faults
        self._infeasible = outcome.code == 3
        if self._infeasible and not self._may_be_infeasible():
            self.verdict.faults.append(Fault("refused", f"{command}: {outcome.output.strip()}"))
        if outcome.code != 0:
            return None
        if files:
            self.verdict.faults += file_faults(folder, files)
        result = json.loads(outcome.output[f"\n{outcome.output}".index("\n{") :])
        for note in result.get("notes", ()):
            if " raised " in note or "not a finite" in note:
                self.verdict.faults.append(Fault("crash", f"{command}: {note}"))
        return result

    def _may_be_infeasible(self) -> bool:
        demands = self._demands
        parts = [*demands.robots, *demands.get("zones", [])]
        return bool(demands.get("constraints")) or any(p.keys() & {"sites", "views"} for p in parts)

    def _compare_results(self, source: str, first: dict[str, Any], again: dict[str, Any]) -> None:
        self._compare(f"a place from {source}", 0, abs(_places(first) - _places(again)).max(), 1e-3)
        values = first["objective"]["value"], again["objective"]["value"]
        self._compare(f"the value from {source}", *values, 1e-3)

    def _compare(self, what: str, expected: Any, found: Any, tolerance: float) -> None:
        if None in (expected, found):
            same = expected is found
        else:
            same = math.isclose(expected, found, rel_tol=tolerance, abs_tol=tolerance)
        if not same:
            self.verdict.faults.append(Fault("output", f"{what} is {found}, not {expected}"))


def _places(result: dict[str, Any]) -> np.ndarray:
    return np.array(
        [robot["position"] or [math.nan] * 2 for robot in result["robots"]], dtype=float
    )
