"""The scenario with an operator's hot spots and keep-out zones."""

from dataclasses import replace
from functools import lru_cache

from coverage_ros.control.behaviors.orders.messages import Order, OrderBook
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point
from coverage_ros.model.worlds import World
from coverage_ros.model.zones import OrderedZone

PEAK_WEIGHT = 5.0
"""The height of a hot spot, in times the density's highest value, unless an order gives one."""

_PEAK_WIDTH = 0.1  # its σ likewise, as a share of the world's longer side


def amended(scenario: Scenario, book: OrderBook) -> Scenario:
    """The scenario with the hot spots and zones of `book`; itself if there are none.

    Orders to robots leave it the very same object, so nothing is prepared anew for those.

    Raises:
        InputError: if the zones leave nothing of the world.
    """
    if not (book.keepouts or book.hotspots):
        return scenario
    return _amended(scenario, book.keepouts, book.hotspots)


def peak_at(
    place: Point, sigma: float | None, weight: float | None, density: Density, world: World
) -> GaussianTerm:
    """A peak that stands out from a density.

    Args:
        place: its middle, in metres.
        sigma: its width in metres; a tenth of the world's longer side if None.
        weight: its height, as a multiple of the density's highest value; `PEAK_WEIGHT` if None.
        density: what it will be added to.
        world: where that is looked at.
    """
    highest = float(density.at(world.display(100).points).max(initial=0.0)) or 1.0
    sigma = sigma or _PEAK_WIDTH * world.extent
    return GaussianTerm(center=place, sigma=sigma, weight=(weight or PEAK_WEIGHT) * highest)


@lru_cache(maxsize=2)  # the nodes of a process get the very same density
def with_hotspots(density: Density, hotspots: tuple[Order, ...]) -> Density:
    """`density` with a peak for each of a book's `hotspots`; itself if there are none."""
    peaks = [
        GaussianTerm(center=it.places[0], sigma=it.sigma or 0.0, weight=it.weight or 0.0)
        for it in hotspots
    ]
    return Density((*density.terms, *peaks)) if peaks else density


def zones_of(keepouts: tuple[Order, ...]) -> tuple[OrderedZone, ...]:
    """A book's `keepouts` as zones.

    Raises:
        InputError: if the corners of one enclose nothing, or its sides cross.
    """
    return tuple(OrderedZone(name=it.name, area=((it.places,),), keepout=True) for it in keepouts)


@lru_cache(maxsize=2)
def _amended(
    scenario: Scenario, keepouts: tuple[Order, ...], hotspots: tuple[Order, ...]
) -> Scenario:
    site = _with_zones(scenario.base or scenario, keepouts) if keepouts else scenario
    density = with_hotspots(scenario.density, hotspots)
    return site if density is site.density else site.with_density(density)


@lru_cache(maxsize=2)  # a new density leaves the world as it was prepared
def _with_zones(scenario: Scenario, keepouts: tuple[Order, ...]) -> Scenario:
    return replace(scenario, zones=(*scenario.zones, *zones_of(keepouts)), check_team=False)
