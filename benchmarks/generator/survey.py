"""Surveys, which are made from scenarios that were drawn for a placement."""

from typing import Any

from benchmarks.generator.draft import Draft

_TIME_TO_SURVEY = 300  # seconds, besides those that any team gets
_REFUSED = (
    "constraints.sites constraints.site_names constraints.connectivity constraints.budget "
    "regularization estimation planner.method planner.off_network planner.two_step planner.ppala "
    "robots.*.goal robots.*.goal_yaw robots.*.sites robots.*.site_names "
    "robots.*.sensor.fov zones.*.views"
)


def section(draft: Draft) -> dict[str, Any] | None:
    """Give each robot a swath, and take out what a survey refuses."""
    steady = not draft.all("density.*.track") and 0 not in draft.all("density.*.bandwidth")
    if not steady or "auto" in draft.all("robots.*.count"):
        return None
    on_network = draft.ground.kind == "network"
    for path in _REFUSED.split() + ["robots.*.sensor.line_of_sight"] * on_network:
        parents, _, key = path.rpartition(".")
        for mapping in draft.all(parents) if parents else [draft.document]:
            if isinstance(mapping, dict):
                mapping.pop(key, None)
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
