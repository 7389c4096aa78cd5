"""Which keys go together, as docs/combinations.md has it. Each judges by what is drawn so far."""

from collections.abc import Callable
from typing import Any

from benchmarks.generator.draft import Draft

Rule = Callable[[Draft], Any]


def given(path: str) -> Rule:
    """The rule that a key has been drawn, and is neither false nor 0."""
    return lambda draft: any(draft.all(path))


def equals(path: str, value: Any) -> Rule:
    """The rule that a key has been drawn with that value."""
    return lambda draft: draft.get(path) == value


def beside(key: str) -> Rule:
    """The rule that the same section has `key`, and that it is neither false nor 0."""
    return lambda draft: draft.section.get(key)


def both(*rules: Rule) -> Rule:
    """The rule that all of `rules` hold."""
    return lambda draft: all(rule(draft) for rule in rules)


def no(rule: Rule) -> Rule:
    """The opposite of `rule`."""
    return lambda draft: not rule(draft)


planned = equals("control.law", "planned")
coverage = no(equals("objective", "worst_case"))


def by_route(draft: Draft) -> bool:
    return draft.get("world.network.distance") in ("route", "time")


def on_network(draft: Draft) -> bool:
    return draft.ground.kind == "network"


def shape_known(draft: Draft) -> bool:
    """Whether places can be drawn in the world. Only the product knows a map's corridors."""
    return not draft.get("world.network.from_map")


def moves(draft: Draft) -> bool:
    """Whether the group that is being drawn is no fixed sensor."""
    return draft.section.get("max_speed") != 0


def all_turn(draft: Draft) -> bool:
    return 0 not in draft.all("robots.*.max_turn_rate")


def estimating(draft: Draft) -> bool:
    return "estimation" in draft.document


def sighted(draft: Draft) -> bool:
    """Whether walls or headings matter to a sensor or a link, or a zone has `views`."""
    paths = "robots.*.sensor.line_of_sight", "robots.*.sensor.fov"
    return any(
        given(path)(draft)
        for path in (*paths, "zones.*.views", "constraints.connectivity.line_of_sight")
    )


def may_pull(draft: Draft) -> bool:
    """Whether the law honours `regularization`."""
    return planned(draft) or (coverage(draft) and draft.ground.kind == "area")


def may_buy(draft: Draft) -> bool:
    """Whether a plan can choose the count of the group that is being drawn."""
    tied = draft.section.keys() & {"start", "goal"} or draft.get("simulation.failures.events")
    method, pull = draft.get("planner.method", "auto"), draft.get("regularization.weight")
    priced = draft.section.get("price") and draft.get("constraints.budget")
    return priced and coverage(draft) and method == "auto" and not (tied or pull)


def methods(draft: Draft) -> list[str]:
    """The planning methods that honour all that has been drawn."""
    sites, links = draft.get("constraints.sites"), draft.get("constraints.connectivity")
    own, pull = draft.all("robots.*.sites"), draft.get("regularization.weight")
    listed, sites = sites and "walls" not in own, sites or own
    free = not (
        given("zones.*.views")(draft)
        or sites
        or links
        or pull
        or draft.get("constraints.min_distance")
    )
    straight = draft.ground.kind != "map" and not by_route(draft)
    spread = 0 not in draft.all("density.*.bandwidth")
    reliable = min(draft.all("robots.*.reliability"), default=1) == 1
    allowed = {"auto": True, "grid": free, "random": free}
    if not sighted(draft):
        allowed |= {
            "gradient": free,
            "ppala": not sites,
            "exact": listed and coverage(draft) and reliable and not (links or pull),
            "two_step": free and straight and on_network(draft) and coverage(draft) and spread,
            "subgradient": free and straight and not coverage(draft),
            "farthest_point": free and straight and not coverage(draft),
        }
    return [method for method, fits in allowed.items() if fits]
