"""Read a world by itself, as a scenario's `world` section would."""

from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.validation import validate
from coverage_ros.formats.scenario.world import read_world
from coverage_ros.model.worlds import World

_KINDS = ("area", "network", "map")


def load_world(path: str | Path, kind: str | None = None, **options: Any) -> World:
    """Read an area, a network or a map from any file that a scenario could name.

    Args:
        path: the file.
        kind: "area", "network" or "map"; if absent, the first of these that the file gives.
        options: the keys that may stand beside `file` in a scenario, such as `crs` or `level`.

    Returns:
        The world in metres. Its `georeference` converts longitude and latitude, if it has them.

    Raises:
        InputError: saying why the file is not of that kind, or of any.
    """
    if kind is not None and kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    keys = {"file": str(Path(path).expanduser().absolute()), **options}
    spot, reasons = Spot(Path("load_world"), ""), {}
    for each in (kind,) if kind else _KINDS:
        try:
            section = validate({"world": {each: keys}, "robots": [{}]}, spot)["world"]
            return read_world(section, spot / "world").world
        except InputError as error:
            reasons[each] = str(error).removeprefix(f"{spot / 'world' / each}").lstrip(".: ")
    if len(distinct := set(reasons.values())) == 1:
        raise InputError(distinct.pop())
    raise InputError(
        f"{path} is no world:" + "".join(f"\n  as {each}: {why}" for each, why in reasons.items())
    )
