"""From a scenario file to a `Scenario`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold, parse_yaml
from coverage_ros.formats.reading.files import blame, decode, read_bytes, suggest
from coverage_ros.formats.reading.inventory import forget_entries
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.density import read_density
from coverage_ros.formats.scenario.docks import read_docks
from coverage_ros.formats.scenario.examples import find_scenario
from coverage_ros.formats.scenario.overrides import override
from coverage_ros.formats.scenario.robots import read_robots
from coverage_ros.formats.scenario.routes import slow_robots
from coverage_ros.formats.scenario.settings import build
from coverage_ros.formats.scenario.sites import read_sites
from coverage_ros.formats.scenario.unused import unused_keys
from coverage_ros.formats.scenario.validation import validate
from coverage_ros.formats.scenario.world import read_world, with_every_way, with_grey_free
from coverage_ros.formats.scenario.zones import read_zones
from coverage_ros.model.robot import WALLS
from coverage_ros.model.scenario import FORMAT_VERSION, Scenario
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.settings.estimation import EstimationSettings
from coverage_ros.model.settings.patrol import PatrolSettings
from coverage_ros.model.settings.survey import SurveySettings
from coverage_ros.model.types import Point
from coverage_ros.model.zones import with_keepout

_MISTAKEN = {"image": "map", "levels": "network", "features": "area or network"}
"""A key that shows a file to be a world rather than a scenario, and the kind of world."""

_EARLIER_READINGS = {
    with_grey_free: "the map's grey counts as floor",
    with_every_way: "unbuilt roads and the outlines of squares count",
}
"""How earlier releases read a world. A scenario may have a start or all its points there."""


def load_scenario(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario and the files that it names.

    Args:
        source: a path, or the name of a bundled example.
        overrides: values by dotted key, such as `{"robots.0.count": 8}`, checked like the file's.

    Raises:
        InputError: naming the file, the line and key, and the cure.
    """
    notes: list[str] = []
    data, spot = _read(find_scenario(source), overrides or {}, notes)
    data.pop("version", None)
    data.setdefault("name", spot.path.stem)
    try:
        return _assemble(data, spot, list(notes))
    except InputError as error:
        for reading, words in _EARLIER_READINGS.items():
            if world := reading(data["world"]):
                forget_entries()
                with suppress(InputError):
                    why = f"{words}, since otherwise: {error}"
                    return _assemble(data | {"world": world}, spot, [*notes, why])
        raise


def robot_groups(source: str | Path, overrides: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The groups of a scenario's `robots` as they are written, without reading its other files.

    Raises:
        InputError: as `load_scenario` does.
    """
    groups: list[dict[str, Any]] = _read(find_scenario(source), overrides, [])[0]["robots"]
    return groups


def _assemble(written: dict[str, Any], spot: Spot, notes: list[str]) -> Scenario:
    data = dict(written)
    drawn = data.pop("world")
    frame = read_world(drawn, spot / "world", _written_starts(data["robots"]))
    zones = read_zones(data.pop("zones", []), spot / "zones", frame, notes)
    with blame(spot / "zones"):
        frame = replace(frame, world=with_keepout(frame.world, zones))
    docks = read_docks(data.pop("docks", []), spot / "docks", frame)
    density = read_density(data.pop("density", None), spot / "density", frame, notes)
    anywhere = frame.world.kind == "network" and data.get("planner", {}).get("off_network", False)

    def sites(section: dict[str, Any], at: Spot) -> dict[str, Any]:
        return read_sites(section, drawn, at, frame, notes, anywhere=anywhere)

    section, groups = dict(data.pop("constraints", {})), data.pop("robots")
    if section.get("sites") == WALLS:  # only a robot can hold that, so each group gets it
        del section["sites"]
        groups = [{"sites": WALLS} | group for group in groups]
    robots = read_robots(
        groups, spot / "robots", frame, notes, anywhere=anywhere, sites=sites, zones=zones
    )
    notes += slow_robots(frame.world, robots)
    ready = sites(section, spot / "constraints")
    constraints = build(Constraints, section, spot / "constraints", frame, **ready)
    estimation = None
    if "estimation" in data:
        section, at = dict(data.pop("estimation")), spot / "estimation"
        terms = section.pop("prior", None)
        prior = terms and read_density(terms, at / "prior", frame, notes)
        estimation = build(EstimationSettings, section, at, frame, prior=prior)
    parts = {"world": frame.world, "density": density, "robots": robots, "notes": tuple(notes)}
    section, at = dict(data.pop("patrol", {})), spot / "patrol"
    whole = replace(frame, world=frame.world.whole)  # one can look into a keep-out zone
    ready = read_sites(section, drawn, at, whole, notes, anywhere=False, key="points")
    parts["patrol"] = build(PatrolSettings, section, at, frame, **ready)
    if "survey" in data:
        data["survey"] = {SurveySettings.field_of(key): it for key, it in data["survey"].items()}
    _check_events(data, [robot.name for robot in robots], spot)
    scenario = build(
        Scenario,
        data,
        spot,
        frame,
        constraints=constraints,
        estimation=estimation,
        zones=zones,
        docks=docks,
        **parts,
    )
    unused = unused_keys(written, spot, scenario)
    return replace(scenario, notes=scenario.notes + unused) if unused else scenario


def _written_starts(groups: list[dict[str, Any]]) -> tuple[Point, ...]:
    """The pairs among the groups' starts. Whatever else is there is refused later."""
    starts = [group.get("start", []) for group in groups]
    pairs = [one for start in starts for one in (start, *start) if isinstance(one, list)]
    return tuple((p[0], p[1]) for p in pairs if len(p) == 2 and list not in map(type, p))


def _read(
    path: Path, overrides: Mapping[str, Any], notes: list[str]
) -> tuple[dict[str, Any], Spot]:
    with blame(path):
        remarks: list[str] = []
        text = decode(read_bytes(path), remarks)
        data = parse_yaml(text, typed=False)
    notes += [f"{path.name}: {remark}" for remark in remarks]
    spot = Spot(path, text, tuple(overrides))
    _check_is_scenario(data, spot)
    for key, value in overrides.items():
        with blame(f"{path}: override {key}"):
            data = override(data, key.split("."), value)
    _check_version(data, spot)
    return validate(data, spot), spot


def _check_is_scenario(data: Any, spot: Spot) -> None:
    if not isinstance(data, dict):
        raise spot.error("this is not a scenario; one needs the keys `world` and `robots`")
    for key, kind in _MISTAKEN.items():
        if key in data and "world" not in data:
            raise spot.error(f"this is not a scenario; name it in one, as the `world`'s {kind}")


def _check_version(data: dict[str, Any], spot: Spot) -> None:
    """Comes before all other checks, since a newer format may have keys that are unknown here."""
    version = str(next((data[key] for key in data if fold(key) == "version"), ""))
    major = version.partition(".")[0][:9]
    if major.isdecimal() and int(major) > FORMAT_VERSION:
        raise (spot / "version").error(
            f"version {version} is newer than this release reads ({FORMAT_VERSION}); "
            "upgrade coverage_ros"
        )


def _check_events(data: dict[str, Any], names: list[str], spot: Spot) -> None:
    known, spot = set(names), spot / "simulation" / "failures" / "events"
    for index, event in enumerate(data.get("simulation", {}).get("failures", {}).get("events", ())):
        if (name := event["robot"]) not in known:
            hint = suggest(name, names, "the robots")
            raise (spot / index / "robot").error(f"no robot is called '{name}'; {hint}")
