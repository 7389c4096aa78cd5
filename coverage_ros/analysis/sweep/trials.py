"""Run a study's trials in parallel, keeping a journal from which it can resume."""

import hashlib
import itertools
import json
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import joblib

from coverage_ros import __version__
from coverage_ros.analysis.performance import measure
from coverage_ros.analysis.route_results import ROUTE_SCORING
from coverage_ros.control.compatibility import check_drivable
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.formats.messages.scenario import encode_density, encode_mission, encode_world
from coverage_ros.formats.output.results import to_json
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Progress, quietly
from coverage_ros.planning.compatibility import check_plannable
from coverage_ros.planning.planner import plan
from coverage_ros.simulation.loop import simulate

Outcome = dict[str, Any]
"""A trial's figures. `value` is None if its constraints could not be met."""

_BATCH_PER_WORKER = 3  # the journal is written between batches


class Case(NamedTuple):
    """One combination of the varied keys' values."""

    values: dict[str, Any]
    scenario: Scenario


@dataclass(frozen=True)
class Study:
    """What to try.

    Attributes:
        mode: "plan" scores each plan, and "simulate" what each run achieved on average.
        seeds: how many seeds each case is tried with, counting up from its scenario's own.
    """

    cases: tuple[Case, ...]
    mode: str
    seeds: int

    @classmethod
    def of(
        cls,
        source: str,
        fixed: Mapping[str, Any],
        varied: Mapping[str, Sequence[Any]],
        mode: str,
        seeds: int,
    ) -> "Study":
        """Load every combination now, so that a bad one is refused before any work is done.

        Args:
            source: a scenario's path, or the name of a bundled example.
            fixed: values by dotted key, which all cases share.
            varied: lists of values by dotted key. Each combination is a case.
            mode: "plan" or "simulate".
            seeds: how many trials each case gets.
        """
        cases = []
        for combination in itertools.product(*varied.values()):
            values = dict(zip(varied, combination, strict=True))
            scenario = load_scenario(source, {**fixed, **values})
            (check_plannable if mode == "plan" else check_drivable)(scenario)
            cases.append(Case(values, scenario))
        if len({case.scenario.objective for case in cases}) > 1:
            raise InputError("a sweep cannot vary `objective`, since the values do not compare")
        return cls(tuple(cases), mode, seeds)


def run_study(study: Study, journal: Path, progress: Progress = quietly) -> list[list[Outcome]]:
    """The outcomes by case and seed. Only those that `journal` lacks are computed.

    The workers are those of the active `joblib.parallel_config`. They are sent whole scenarios,
    so they need none of the user's files.

    Args:
        study: the cases, and how many seeds each gets.
        journal: a file of JSON lines, to which each trial is added as it ends.
        progress: is told each task, and the share of it that is done.
    """
    trials: dict[str, Scenario] = {}
    keys = []
    for _, scenario in study.cases:
        fingerprint = _fingerprint(scenario, study.mode)
        seeds = range(scenario.seed, scenario.seed + study.seeds)
        own = {f"{fingerprint}/{seed}": replace(scenario, seed=seed) for seed in seeds}
        trials.update(own)
        keys.append(list(own))

    done = _read_journal(journal)
    waiting = [key for key in trials if key not in done]
    workers = joblib.effective_n_jobs(None)
    size = 1 if workers == 1 else _BATCH_PER_WORKER * workers
    with joblib.Parallel() as parallel, journal.open("a", encoding="utf-8") as entries:
        for first in range(0, len(waiting), size):
            progress("Sweeping", 1 - (len(waiting) - first) / len(trials))
            batch = waiting[first : first + size]
            outcomes = parallel(joblib.delayed(run_trial)(trials[key], study.mode) for key in batch)
            for key, outcome in zip(batch, outcomes, strict=True):
                # The line break comes first, so that an entry cut short spoils no later one.
                line = to_json({"trial": key, "outcome": outcome}, indent=None)
                entries.write(f"\n{line}")
                done[key] = json.loads(line)["outcome"]
            entries.flush()
    return [[done[key] for key in own] for own in keys]


def _one_thread() -> AbstractContextManager[object]:
    """rosdep cannot install threadpoolctl. Without it, only a trial's last digits may differ."""
    try:
        from threadpoolctl import threadpool_limits
    except ModuleNotFoundError:
        return nullcontext()
    return threadpool_limits(1)


def run_trial(scenario: Scenario, mode: str) -> Outcome:
    """Plan or simulate once, on one thread, so that every kind of worker gives the same digits."""
    try:
        with _one_thread():
            if mode == "plan":
                return {"seed": scenario.seed, "value": plan(scenario).evaluation.value}
            figures = measure(run := simulate(scenario)).headline()
            mean = figures.pop("mean_realized")
            value = ROUTE_SCORING[scenario.objective].value(run) if scenario.by_routes else mean
            return {"seed": scenario.seed, "value": value, **figures}
    except InfeasibleError as error:
        return {"seed": scenario.seed, "value": None, "infeasible": str(error)}


def _fingerprint(scenario: Scenario, mode: str) -> str:
    """Changes with anything but the seed that could change an outcome, also in a named file."""
    mission = encode_mission(replace(scenario, seed=0), 0.0)
    whole = [
        __version__,
        mode,
        mission,
        encode_world(scenario.world, 0.0),
        encode_density(scenario.density, 0.0),
    ]
    return hashlib.sha256(to_json(whole, indent=None).encode()).hexdigest()[:16]


def _read_journal(journal: Path) -> dict[str, Outcome]:
    done = {}
    for line in journal.read_text("utf-8").splitlines() if journal.exists() else ():
        try:
            entry = json.loads(line)
        except ValueError:
            continue  # blank, or cut short by a crash: that trial runs again
        done[entry["trial"]] = entry["outcome"]
    return done
