"""`sites`: a file, a list or a network's vertices become named places in the world."""

from typing import Any

import numpy as np

from coverage_ros.formats.gis.coordinates import Frame, named_crs
from coverage_ros.formats.reading.files import beside, blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.robot import WALLS
from coverage_ros.model.starts import slack_of
from coverage_ros.model.types import TOUCHING, Array
from coverage_ros.model.worlds import Network


def read_sites(
    section: dict[str, Any],
    world: dict[str, Any],
    spot: Spot,
    frame: Frame,
    notes: list[str],
    *,
    anywhere: bool,
    key: str = "sites",
) -> dict[str, Any]:
    """Take the sites out of `constraints` or a group, and give them as fields that are ready.

    Args:
        section: the checked section, which loses `sites` and `site_names`.
        world: the `world` section as it was written, for its `vertices`.
        spot: where that stands in the file, for errors.
        frame: the world, and how written places are put into it.
        notes: gets a line for each thing that the user should know.
        anywhere: whether sites may lie outside the world. If not, those that just miss it are moved
            onto it, and the others are left out.
        key: what the section calls them, as a patrol has `points`. Only `sites` get names.
    """
    if key not in section:
        return {}
    if section.get("sites") == WALLS:
        with blame(spot / "sites"):
            wall_mounts(frame.world)
        return {"sites": section.pop("sites")}
    spot, given_names = spot / key, section.pop("site_names", None)
    given, network = section.pop(key), world.get("network")
    if given == "vertices" and isinstance(network, dict):
        given = network.get("vertices", given)  # these keep their numbers, and have no bends
    places, names = _places(given, spot, frame, notes)
    if given_names is not None and len(given_names) != len(places):
        raise spot.error(f"there are {len(places)} sites but {len(given_names)} `site_names`")
    names = [
        name or str(row) for row, name in enumerate(given_names or names or [""] * len(places))
    ]
    kept = np.arange(len(places))
    if not anywhere:
        nearest = frame.world.project(places)
        gaps = np.linalg.norm(nearest - places, axis=1)
        kept = np.flatnonzero(gaps <= slack_of(frame.world))
        if not len(kept):
            raise spot.error(
                f"all {len(places)} {key} fall outside the world. "
                f"The closest is {frame.miss(places[gaps.argmin()])}"
            )
        if len(kept) < len(places):
            notes.append(f"{key} outside the world were left out: {len(places) - len(kept)}")
        if moved := int((gaps[kept] > TOUCHING).sum()):
            most = gaps[kept].max()
            notes.append(f"{key} moved onto the {frame.world.kind}, by up to {most:.2g} m: {moved}")
        places = np.where(gaps[:, None] > TOUCHING, nearest, places)
    distinct = kept[np.sort(np.unique(places[kept].round(6), axis=0, return_index=True)[1])]
    if len(distinct) < len(kept):
        notes.append(
            f"{key} at the place of an earlier one count once: {len(kept) - len(distinct)}"
        )
    named = {"site_names": [names[row] for row in distinct.tolist()]} if key == "sites" else {}
    return {key: places[distinct], **named}


def _places(
    given: Any, spot: Spot, frame: Frame, notes: list[str]
) -> tuple[Array, list[str] | None]:
    if given == "vertices":
        if not isinstance(frame.world, Network):
            raise spot.error(f"`vertices` needs a network world, not this {frame.world.kind}")
        return frame.world.vertices, None
    if isinstance(given, list):
        with blame(spot):
            return frame.place(np.array(given, dtype=float)), None
    from coverage_ros.formats.places.points import read_points

    keys = {"file": given} if isinstance(given, str) else dict(given)
    with blame(spot):
        crs = named_crs(keys.pop("crs")) if "crs" in keys else None
        path, layer = beside(spot.path, keys.pop("file")), keys.pop("layer", None)
        found = read_points(path, frame, notes, crs, keys, layer)
    return found.places, found.names
