"""Docks, and batteries that run down within a run."""

from typing import Any

import numpy as np

from benchmarks.generator.draft import Draft

_APART = 1.9  # metres; enough for the largest bodies, margins and `min_distance` that are drawn
_DURATION = 130  # seconds, in which most robots charge once


def docks(draft: Draft) -> list[list[float]]:
    """Up to three, some of them by a wall. Now and then a robot starts on the first."""
    radius = max(draft.all("robots.*.radius"), default=0.0)
    starts = [start for start in draft.all("robots.*.start") if np.ndim(start) == 1]
    if starts and draft.chance(0.25):
        return [starts[0]]
    places: list[np.ndarray] = []
    for _ in range(draft.between(1, 4)):
        place = draft.place(radius + 0.03)
        if len(places) < 3 and all(np.linalg.norm(place - other) > _APART for other in places):
            places.append(place)
    yaws = [[draft.between(-3.1, 3.1)] * draft.chance(0.5) for _ in places]
    return [place + yaw for place, yaw in zip(draft.ground.written(places), yaws, strict=True)]


def may_have_one(draft: Draft) -> bool:
    """Most that drive have one where there are docks, unless the team must keep its links."""
    if not draft.get("docks"):
        return draft.chance(0.02)
    moves = draft.section.get("max_speed") != 0
    return not draft.get("constraints.connectivity") and (moves or draft.chance(0.1))


def battery(draft: Draft) -> dict[str, Any]:
    """The keys that a battery needs. A team with one never rests, so its run is kept short."""
    draft.get("simulation")["duration"] = _DURATION
    return {"endurance": draft.between(130.0, 260.0), "recharge": draft.between(5.0, 25.0)}


def behaviors(draft: Draft) -> list[str] | None:
    """Every robot has `orders` and `charging`, so to list them changes nothing."""
    if draft.get("objective") in ("survey", "patrol"):
        return None
    return ["orders", "charging", *draft.get("control.behaviors", [])]
