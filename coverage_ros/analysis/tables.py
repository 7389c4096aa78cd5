"""A run's figures as tables, which the page, the CSV files and report.json all show."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from coverage_ros.analysis.performance import Failure, Performance, Sample
from coverage_ros.simulation.record import Gap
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
    if run.scenario.by_routes:  # what is done never dips
        rows = [(each.time, each.robot, each.before) for each in performance.failures]
        failures = Table(("time", "robot", "share_done"), rows)
    return {
        "summary": comparison_table({run.scenario.name: performance}),
        "objective": Table(Sample._fields, performance.samples),
        "failures": failures,
        "robots": Table(("robot", "sensor", "distance", "working_share", "alive"), robots),
        "events": Table(("time", "kind", "robot", "detail"), events),
        "statuses": Table(StatusChange._fields, run.statuses),
        "gaps": Table(Gap._fields, run.gaps),
    }


def zone_table(result: dict[str, Any]) -> Table:
    """The `zones` of a result, in words."""
    zones = result.get("zones", ())
    return Table.of(
        [{"zone": z["name"], "result": z["headline"], "met": z.get("met")} for z in zones]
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
