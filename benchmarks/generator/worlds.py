"""Worlds of 5 to 8 m, in every form that a scenario can give them.

They are small so that a run is quick, and so that robots must meet in their doors and on their
edges.
"""

import math
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from benchmarks.generator import datafiles
from benchmarks.generator.draft import LOCAL, LONLAT, UTM, Draft, Ground

_FREE, _GREY, _WALL = 254, 205, 0


def world(draft: Draft) -> dict[str, Any]:
    """The `world` section. It also sets `draft.ground`."""
    form = draft.one_of([_area] * 8 + [_network] * 5 + [_map] * 4 + [_corridors])(draft)
    kind, crs = draft.ground.kind, draft.ground.crs
    if kind == "network" and draft.chance(0.5):
        form = form if isinstance(form, dict) else {"file": form}
        form.setdefault("distance", draft.one_of(["straight", "route"]))
    if crs == LOCAL and "file" not in form and draft.chance(0.8):
        return {kind: form}
    if isinstance(form, dict) and draft.chance(0.5):
        return {kind: form | {"crs": crs}}
    return {kind: form, "crs": crs}


def _rooms(draft: Draft, divided: bool = False) -> shapely.Geometry:
    """A rectangle with a wall that has doors, as always if `divided`, a corner cut, or pillars."""
    width, height = draft.between(5.0, 7.5), draft.between(3.5, 5.5)
    floor = shapely.box(0, 0, width, height)
    if draft.chance(0.6) or divided:
        x = draft.between(0.35 * width, 0.65 * width)
        wall = shapely.box(x - 0.11, -1, x + 0.11, height + 1)
        for _ in range(draft.between(1, 2)):
            door = draft.one_of([0.5, 0.8, 0.8, 1.0, 1.0, 1.4])
            y = draft.between(0.2, height - door - 0.2)
            wall -= shapely.box(0, y, width, y + door)
        floor -= wall
    elif draft.chance(0.5):
        floor -= shapely.box(draft.between(1.0, 3.0), draft.between(1.0, 3.0), 10, 10)
    for _ in range(draft.one_of([0, 0, 1, 2])):
        x, y = draft.between(1.0, width - 1), draft.between(1.0, height - 1)
        half = draft.between(0.06, 0.6)
        pillar = shapely.box(x - half, y - half, x + half, y + half)
        pillar = affinity.rotate(pillar, draft.one_of([0, 30, 45]))
        if floor.contains(pillar.buffer(0.1)):
            floor -= pillar
    return floor


def _area(draft: Draft) -> Any:
    floor = _rooms(draft)
    if draft.chance(0.15):
        floor = shapely.MultiPoint(draft.rng.uniform(0, 8, (12, 2)).round(2)).convex_hull
    floor = shapely.set_precision(affinity.rotate(floor, draft.one_of([0, 0, 20])), 0.001)
    if in_parts := draft.chance(0.07):
        right = floor.bounds[2]
        floor |= shapely.box(right + 0.5, 0, right + 2.5, 3)
    draft.ground = Ground("area", floor, draft.one_of([LOCAL] * 6 + [LONLAT, UTM]))
    parts = [
        [draft.ground.written(ring.coords) for ring in (part.exterior, *part.interiors)]
        for part in shapely.get_parts(floor)
    ]
    if in_parts or len(parts) > 1 or draft.chance(0.15):
        return datafiles.area_file(draft, parts)
    boundary, *holes = (ring[:-1] for ring in parts[0])
    return {"boundary": boundary, "holes": holes} if holes else boundary


def _network(draft: Draft) -> Any:
    """Streets on a bent grid, with some left out, so that there are loops and dead ends."""
    columns, rows, block = draft.between(2, 3), draft.between(2, 3), draft.between(2.2, 3.5)
    grid = np.array([[x, y] for y in range(rows) for x in range(columns)]) * block
    vertices = (grid + draft.rng.uniform(-0.4, 0.4, grid.shape) * draft.chance(0.7)).round(2)
    pairs = [(n, n + columns) for n in range(len(grid) - columns)]
    pairs += [
        (n, n + 1)
        for n in range(len(grid))
        if (n + 1) % columns and (n < columns or draft.chance(0.7))
    ]
    one_way_share, edges = draft.one_of([0, 0, 0.3]), []
    for pair in pairs:
        first, last = draft.one_of([pair, pair[::-1]])
        bend = ((vertices[first] + vertices[last]) / 2 + draft.rng.uniform(-0.4, 0.4, 2)).round(2)
        corners = [vertices[first], *[bend] * draft.chance(0.15), vertices[last]]
        edges.append((first, last, np.array(corners), draft.chance(one_way_share)))
    form = draft.one_of(["inline"] * 7 + ["geojson", "osm", "rmf"])
    crs = {"osm": LONLAT, "rmf": LOCAL}.get(form) or draft.one_of([LOCAL] * 6 + [LONLAT, UTM])
    floor = shapely.MultiLineString([corners for _, _, corners, _ in edges])
    ground = draft.ground = Ground("network", floor, crs, [c for *_, c, one in edges if one])
    ground.streets = [(corners, one_way) for *_, corners, one_way in edges]
    lines = [(ground.written(corners), one_way) for corners, one_way in ground.streets]
    if form == "osm":
        return {"file": draft.attach("json", lambda: datafiles.osm(lines)), "highway": ["service"]}
    if form == "rmf":
        file = draft.attach("yaml", lambda: datafiles.rmf_building(lines))
        return {"file": file, "level": "L2", "graph": 1}
    if form == "geojson":
        content = datafiles.geojson(("LineString", line, {"oneway": one}) for line, one in lines)
        return datafiles.named(draft, "geojson", lambda: content)
    timed, listed = draft.chance(0.15), []
    for (first, last, *_), (line, one_way) in zip(edges, lines, strict=True):
        more = {"via": line[1:-1], "one_way": one_way, "length": timed and draft.between(1.5, 6.0)}
        more = {key: value for key, value in more.items() if value}
        listed.append({"from": first, "to": last, **more} if more else [first, last])
    keys = {"vertices": ground.written(vertices), "edges": listed}
    return keys | ({"distance": "route"} if timed else {})


def _map(draft: Draft, divided: bool = False) -> dict[str, Any]:
    """Rooms as cells, with a stray cell or two, a patch of grey and a keep-out zone."""
    rooms, cell = _rooms(draft, divided), draft.one_of([0.1, 0.2, 0.2])
    xs, ys = (np.arange(math.ceil(side / cell) + 2) for side in rooms.bounds[2:])
    inside = shapely.contains_xy(rooms, (xs - 0.5) * cell, (ys[:, None] - 0.5) * cell)
    pixels = np.where(inside, _FREE, _WALL)
    for _ in range(draft.one_of([0, 0, 2])):
        pixels[draft.one_of(ys), draft.one_of(xs)] = _WALL
    form = draft.one_of(["nav2"] * 4 + ["picture", "movingai"])
    if form != "nav2":
        draft.ground = Ground("map", _cells(pixels == _FREE, cell), grid=(cell, 0.0, (0, 0)))
        if form == "picture":
            return {"file": draft.attach("png", lambda: datafiles.png(pixels)), "resolution": cell}
        content = datafiles.movingai(pixels == _FREE)
        return {"file": draft.attach("map", lambda: content), "resolution": cell}

    def patch() -> tuple[slice, slice]:
        row, column, size = draft.one_of(ys[:-3]), draft.one_of(xs[:-3]), round(0.9 / cell)
        return np.s_[row : row + size, column : column + size]

    keys, mask, turn = {}, np.full(pixels.shape, _FREE), 0.0
    if draft.chance(0.3):
        grey, keys["grey"] = pixels[patch()], draft.one_of(["unknown", "free"])
        grey[grey == _FREE] = _GREY
    if draft.chance(0.3):
        turn, keys["yaw"] = draft.between(-1.0, 1.0), draft.one_of(["obey", "ignore"])
    if draft.chance(0.3):
        mask[patch()] = _WALL
    free = (pixels >= (_GREY if keys.get("grey") == "free" else _FREE)) & (mask == _FREE)
    angle, corner = turn * (keys.get("yaw") == "obey"), draft.one_of([(0, 0), (-3.1, -2.4)])
    floor = affinity.rotate(_cells(free, cell), angle, origin=(0, 0), use_radians=True)
    draft.ground = Ground(
        "map", affinity.translate(floor, *corner), draft.one_of([LOCAL] * 7 + [UTM])
    )
    draft.ground.grid = cell, angle, corner
    origin = [*draft.ground.written(corner), turn]
    if (mask == _WALL).any():
        keys["keepout"] = datafiles.nav2_map(draft, mask, cell, origin)
    return {"file": datafiles.nav2_map(draft, pixels, cell, origin), **keys}


def _cells(free: np.ndarray, cell: float) -> shapely.Geometry:
    """The union of the free cells, which are `cell` metres wide."""
    steps = np.diff(free.astype(int), prepend=0, append=0)
    (rows, starts), (_, ends) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    union = shapely.union_all(shapely.box(starts, rows, ends, rows + 1)).simplify(0)
    return affinity.scale(union, cell, cell, origin=(0, 0))


def _corridors(draft: Draft) -> dict[str, Any]:
    keys = _map(draft, divided=True)
    draft.ground.kind = "network"
    width = {"min_width": draft.between(0.3, 0.7)} if draft.chance(0.5) else {}
    return {"from_map": keys.pop("file"), **keys, **width}
