"""What commands show: results on standard output, and notes and progress on standard error."""

import contextlib
import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

_LOG_PERIOD = 5.0  # seconds between progress lines, where there is no terminal to redraw
_MOST_LINES = 12


def show_notes(notes: Iterable[str]) -> None:
    """Tell the user things that are not errors."""
    for note in notes:
        click.echo(f"note: {note}", err=True)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A `Progress` that draws a bar on a terminal, and elsewhere logs a line now and then."""
    if not sys.stderr.isatty():
        with contextlib.closing(_ProgressLog()) as log:
            yield log
        return
    from rich import console, progress

    parts = "{task.description}", progress.BarColumn(), progress.TimeElapsedColumn()
    with progress.Progress(
        *parts, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        line = bar.add_task("Preparing", total=1.0)
        yield lambda task, done: bar.update(
            line, description=_sentence(task), completed=min(done, 0.999)
        )


class _ProgressLog:
    """Logs the latest progress from a thread, so also during a step that reports none."""

    def __init__(self) -> None:
        self._latest, self._closed = ("Preparing", 0.0), threading.Event()
        self._thread = threading.Thread(target=self._log, daemon=True)
        self._thread.start()

    def __call__(self, task: str, fraction: float) -> None:
        self._latest = task, fraction

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _log(self) -> None:
        while not self._closed.wait(_LOG_PERIOD):
            task, fraction = self._latest
            click.echo(_sentence(task) + (f": {fraction:.0%}" if fraction else ""), err=True)


def _sentence(task: str) -> str:
    return task[:1].upper() + task[1:]


def show_result(
    result: dict[str, Any], as_json: bool, folder: Path | None, lines: Iterable[str] | None = None
) -> None:
    """Print a result, for a person or as JSON.

    Args:
        result: what result.json holds.
        as_json: whether to print that, and nothing else.
        folder: the output folder, whose files are listed; None if nothing was written.
        lines: the text for a person. By default it describes a placement.
    """
    if as_json:
        from coverage_ros.formats.output.results import to_json

        click.echo(to_json(result))
        return
    for line in describe(result) if lines is None else lines:
        click.echo(line)
    if folder:
        click.echo(f"Written to {folder}: {', '.join(sorted(p.name for p in folder.iterdir()))}")


def columns(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[str]:
    """The lines of a table whose cells line up."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _cell(value: Any) -> str:
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def describe(result: dict[str, Any]) -> Iterator[str]:
    """The main facts of a result, a line each."""
    world = result["world"]
    unit = "m" if world["kind"] == "network" else "m²"
    parts = f" in {world['parts']:,} parts" if world["parts"] > 1 else ""
    left, bottom, right, top = (f"{bound:.7g}" for bound in (round(b, 2) for b in world["bounds"]))
    yield (
        f"World: {world['kind']} of {world['size']:,.2f} {unit}{parts}, "
        f"x {left} to {right}, y {bottom} to {top}"
    )
    if "crs" in world:
        yield f"Projection: {world['crs']}"
    if world.get("unreached") and not _by_routes(result):  # those have a figure of their own
        yield f"Out of the robots' reach: {world['unreached']:,.2f} {unit}"
    if "objective" in result:
        yield from _describe_placement(result)


def _describe_placement(result: dict[str, Any]) -> Iterator[str]:
    objective, robots = result["objective"], result["robots"]
    line = f"Objective: {objective['name']} {objective['value']:.7g}"
    if _by_routes(result):
        line = f"Objective: {objective['name']} {objective['value']:,.1f} s"
    elif (first := result.get("performance", {}).get("first_value")) is not None:
        line += f" after {result['duration']:.4g} s, from {first:.7g}"
    if "interval" in objective:
        low, high = objective["interval"]
        line += f" (sampled; {objective['confidence']:.0%} interval {low:.5g} to {high:.5g})"
    if objective["name"] == "patrol" and "duration" in result:  # which never comes to an end
        line += f" in a run of {result['duration']:,.0f} s"
    else:
        line += {None: "", True: ", converged", False: ", not converged"}[result.get("converged")]
    held_back = result.get("at_rest") and not result["converged"]
    yield line + (": the team is at rest, but held back" if held_back else "")
    if survey := result.get("survey"):
        yield f"Passed over: {survey['share']:.2%}; out of reach: {survey['unreachable']:.2%}"
    yield f"{'Covered' if 'share' in objective else 'Result'}: {result['headline']}"
    for zone in result.get("zones", ()):
        fault = ", too long" if "revisit" in zone else ", too little"
        yield f"Zone {zone['name']}: {zone['headline']}" + fault * (not zone.get("met", True))
    yield from _describe_watch(result)
    yield from _describe_equipment(result)
    if planned := result.get("plan"):
        yield _describe_plan(planned)
    if sizing := result.get("sizing"):
        yield f"Needed for {sizing['goal']}: {sizing['count']:,} of group {sizing['group']}"
    if (given_up := result.get("planner", {}).get("given_up")) is not None:
        yield f"Given up for the constraints: {given_up:.4g}"
    yield from _describe_proof(result.get("planner", {}))
    if not result.get("constraints", {"met": True})["met"]:
        yield f"Constraints not met: {result['constraints']['reason']}"
    if links := result.get("connectivity"):
        state = "connected" if links["connected"] else "not connected"
        state += ", also after any one failure" if links.get("survives") else ""
        longest = links["longest_link"]
        why = (
            "walls part the team"
            if longest is None
            else f"the longest needed link is {longest:.4g} m"
        )
        yield f"Radio: {state}; {why}"
    if risk := result.get("risk"):
        loss = max(robot["loss_if_failed"] for robot in robots)
        if not math.isclose(risk["all_working"], objective["value"]):
            yield f"With all working: {risk['all_working']:.7g}"
        yield f"Most critical: {risk['critical']}, whose failure costs {loss:.7g}"
        yield f"Worst-covered spot: {_place(risk['worst_spot'])}"
    if result.get("collisions"):
        yield f"Collisions: {result['collisions']}"
    yield "Robots:"
    for robot in robots[:_MOST_LINES]:
        failed = robot["position"] and not robot["alive"]
        site = f", site {robot['site']}" if robot.get("site") else ""
        state = f", {robot['status']}: {robot['reason']}" if robot.get("reason") else ""
        if failed and robot.get("status") != "stopped":
            state = ", failed"
        if "route" in robot:
            site = (
                f", a route of {robot['route_length']:,.0f} m and {robot['route_seconds']:,.0f} s"
            )
        aimed = "fov" in robot and robot["yaw"] is not None
        facing = (
            f", facing {robot['yaw']:.3f} rad ({round(math.degrees(robot['yaw'])) % 360}°)"
            if aimed
            else ""
        )
        yield f"  {robot['name']}: {_place(robot)}{facing}{site}{state}"
    if len(robots) > _MOST_LINES:
        yield f"  and {len(robots) - _MOST_LINES} more"


def _by_routes(result: dict[str, Any]) -> bool:
    return result.get("objective", {}).get("name") in ("survey", "patrol")


def _describe_watch(result: dict[str, Any]) -> Iterator[str]:
    patrol = result.get("patrol", {})
    if patrol and (result["objective"]["name"] == "patrol" or not patrol["by_visits"]):
        line = "Idleness: at worst {worst_idleness:,.1f} s, and {mean_idleness:,.1f} s on average"
        never = f"; {patrol['never_seen']:.1%} was never seen" if patrol.get("never_seen") else ""
        yield line.format(**patrol) + never
    if charged := [robot for robot in result["robots"] if "lowest_charge" in robot]:
        lowest = min(charged, key=lambda robot: robot["lowest_charge"])
        count = sum(robot["times_charged"] for robot in charged)
        yield (
            f"Batteries: charged {'once' if count == 1 else f'{count:,} times'}; "
            f"the lowest was {lowest['lowest_charge']:.0%}, of {lowest['name']}"
        )


def _describe_equipment(result: dict[str, Any]) -> Iterator[str]:
    if equipment := result.get("equipment"):
        question = (
            f"Cheapest found for {equipment['goal']}" if "goal" in equipment else "Best found"
        )
        counts = equipment["counts"].items()
        yield f"{question}: " + ", ".join(f"{count:,} of {name}" for name, count in counts)
    if "price" in result:
        yield f"Price: {result['price']:,.2f}".removesuffix(".00")
    if equipment and "proved" in equipment:
        yield f"Proved: {equipment['proved'][:1].lower()}{equipment['proved'][1:]}"


def _describe_plan(planned: dict[str, Any]) -> str:
    if "reason" in planned:
        return f"No plan to compare with: {planned['reason']}"
    line = f"Plan for the same robots: {planned['value']:.7g}"
    return line + (
        f"; the run reached {planned['reached']:.1%} of it" if "reached" in planned else ""
    )


def _describe_proof(planner: dict[str, Any]) -> Iterator[str]:
    if planner.get("gap") == 0:
        yield "Proved: no choice of sites is better"
    elif "bound" in planner:
        yield f"Proved: no choice of sites beats {planner['bound']:.7g} (gap {planner['gap']:.2%})"
    elif points := planner.get("sampled_points"):
        yield f"No bound: the sites were chosen for {points:,} samples of the density"


def _place(entry: dict[str, Any]) -> str:
    if entry["position"] is None:
        return "never seen"
    text = "({:.3f}, {:.3f})".format(*entry["position"])
    return text + (
        ", lon/lat ({:.7f}, {:.7f})".format(*entry["lonlat"]) if "lonlat" in entry else ""
    )
