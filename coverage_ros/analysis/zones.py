"""The `zones` of result.json."""

from typing import Any

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.objectives.zones import zone_points, zone_sight


def zone_results(scenario: Scenario, team: Team) -> list[dict[str, Any]]:
    """Each zone's name and figures, for the robots of `team` while all of them work.

    Under `coverage` a zone has the `share` of it that has its `views`, and under `worst_case` the
    distance from its farthest point to a robot. A keep-out zone has the `size` that it takes.
    """
    results = {zone.name: dict[str, Any](name=zone.name) for zone in scenario.zones}
    whole = scenario.world.whole
    for zone in scenario.zones:
        if zone.keepout:
            size = whole.size - whole.excluding(zone.shape).size
            results[zone.name] |= {"keepout": True, "size": size}
        elif scenario.objective == "worst_case" and len(points := zone_points(scenario, zone)):
            gaps = scenario.world.nearest(team.positions, points)[1] if len(team) else None
            farthest = float("inf") if gaps is None else float(gaps.max())
            results[zone.name]["worst_case"] = min(farthest, scenario.world.diameter)
    for sight in zone_sight(scenario, team) if scenario.objective == "coverage" else ():
        results[sight.zone.name]["share"] = sight.share
        if sight.zone.views:
            results[sight.zone.name] |= {"views": sight.zone.views, "met": sight.met}
    return list(results.values())
