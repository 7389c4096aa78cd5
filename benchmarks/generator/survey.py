"""Surveys, which are made from scenarios that were drawn for a placement."""

from typing import Any

from benchmarks.generator.draft import Draft

_TIME_TO_SURVEY = 300  # seconds, besides those that any team gets
NOT_BY_ROUTES = (
    "constraints.sites constraints.site_names constraints.connectivity constraints.budget "
    "regularization estimation planner.method planner.off_network planner.two_step planner.ppala "
    "robots.*.goal robots.*.goal_yaw robots.*.sites robots.*.site_names zones.*.views"
)
"""The keys that every objective about routes refuses."""


def may_drive_routes(draft: Draft) -> bool:
    """Whether the density stays, and the team is given."""
    return not draft.all("density.*.track") and "auto" not in draft.all("robots.*.count")


def remove(draft: Draft, paths: str) -> None:
    """Take out the keys whose dotted `paths` are listed with spaces between."""
    for path in paths.split():
        parents, _, key = path.rpartition(".")
        for mapping in draft.all(parents) if parents else [draft.document]:
            if isinstance(mapping, dict):
                mapping.pop(key, None)


def section(draft: Draft) -> dict[str, Any] | None:
    """Give each robot a swath, and take out what a survey refuses."""
    if not may_drive_routes(draft) or 0 in draft.all("density.*.bandwidth"):
        return None
    remove(draft, f"{NOT_BY_ROUTES} robots.*.sensor.fov")
    if draft.ground.kind == "network":
        remove(draft, "robots.*.sensor.line_of_sight")
    for group in draft.get("robots"):
        sensor, reach = group.get("sensor"), draft.one_of([0.7, 0.7, 1.0])
        if isinstance(sensor, dict) and sensor["type"] != "disk":
            sensor["range"] = reach
        else:
            group["sensor"] = {"type": "disk", "radius": reach}
    draft.document["objective"] = "survey"
    if "behaviors" in (control := draft.get("control")):
        control["behaviors"] = ["survey"]
    if not draft.get("simulation.failures.mttr"):
        draft.get("simulation")["duration"] += _TIME_TO_SURVEY
    return {}
