"""A run's figures as tables, which the page, the CSV files and report.json all show."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.analysis.performance import Failure, Performance, Sample
from coverage_ros.simulation.charges import Spell
from coverage_ros.simulation.record import Gap, Run
from coverage_ros.simulation.statuses import StatusChange


class Table(NamedTuple):
    """Rows under a header. Times are in seconds and lengths in metres; None does not apply."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, records: Sequence[Mapping[str, Any]]) -> "Table":
        """The table with a row for each of `records`. A column of nothing but None is left out."""
        keys = dict.fromkeys(key for record in records for key in record)
        header = [key for key in keys if any(record.get(key) is not None for record in records)]
        return cls(header, [[record.get(key) for key in header] for record in records])

    def records(self) -> list[dict[str, Any]]:
        """A dict for each row."""
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]


def run_tables(performance: Performance) -> dict[str, Table]:
    """The tables of one run, by name."""
    run = performance.run
    robots = [
        (robot.name, robot.sensor.type, distance, share, works)
        for robot, distance, share, works in zip(
            run.scenario.robots,
            performance.distances.tolist(),
            run.alive.mean(axis=0).tolist(),
            run.alive[-1].tolist(),
            strict=True,
        )
    ]
    roll_call = run.times[0] + run.scenario.control.peer_timeout
    events = [
        (event.time, event.kind, event.robot, event.detail)
        for event in run.events
        if event.kind != "joined" or event.time > roll_call
    ]
    failures = Table(Failure._fields, performance.failures)
    if run.scenario.objective == "patrol":  # idleness never settles
        failures = Table(("time", "robot"), [each[:2] for each in performance.failures])
    elif run.scenario.by_routes:  # what is done never dips
        rows = [(each.time, each.robot, each.before) for each in performance.failures]
        failures = Table(("time", "robot", "share_done"), rows)
    charging = {"charging": Table(Spell._fields, run.charges.spells)} if run.charges else {}
    return {
        "summary": comparison_table({run.scenario.name: performance}),
        "objective": Table(Sample._fields, performance.samples),
        "failures": failures,
        "robots": Table(("robot", "sensor", "distance", "working_share", "alive"), robots),
        "events": Table(("time", "kind", "robot", "detail"), events),
        "statuses": Table(StatusChange._fields, run.statuses),
        "gaps": Table(Gap._fields, run.gaps),
        **charging,
    }


def idleness_table(run: Run) -> Table:
    """A row for each place that counts, with its longest time unseen and its mean idleness."""
    idleness = idleness_of(run)
    figures = np.column_stack([idleness.worst, idleness.mean]).round(3)
    rows = np.hstack([idleness.watch.points, figures])[np.isfinite(idleness.worst)]
    return Table(("x", "y", "worst_idleness", "mean_idleness"), rows.tolist())


def zone_table(result: dict[str, Any]) -> Table:
    """The `zones` of a result, in words."""
    zones = result.get("zones", ())
    return Table.of(
        [
            {"zone": z["name"], "result": z["headline"], "met": z.get("met")}
            | {"longest unseen (s)": z.get("worst_idleness"), "mean (s)": z.get("mean_idleness")}
            for z in zones
        ]
    )


def comparison_table(performances: Mapping[str, Performance]) -> Table:
    """A row of headline figures for each run."""
    records = [
        {
            "run": name,
            "objective": each.run.scenario.objective,
            "robots": len(each.run.scenario.robots),
            "duration": float(each.run.times[-1]),
            **each.headline(),
        }
        for name, each in performances.items()
    ]
    return Table(tuple(records[0]), [tuple(record.values()) for record in records])
