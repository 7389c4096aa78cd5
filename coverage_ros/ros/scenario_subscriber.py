"""Learn the scenario from the coordinator's latched topics."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

from coverage_ros.control.behaviors.orders.messages import ORDERS, OrderBook
from coverage_ros.control.behaviors.orders.site import amended, with_hotspots
from coverage_ros.control.channels import Packet
from coverage_ros.errors import CoverageError
from coverage_ros.formats.messages import scenario, topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.standard import decode_time
from coverage_ros.model.densities import Density
from coverage_ros.model.fields import to_plain
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros.node import CoverageNode, Publisher, shared_decoder

_PARTS: dict[topics.Topic, Callable[[Any], Any]] = {
    topics.MISSION: scenario.decode_mission,
    topics.WORLD: scenario.decode_world,
    topics.DENSITY: scenario.decode_density,
}

# The nodes of a process get the very same Scenario, and so share all that is prepared for it.
_DECODER, _DENSITY_DECODER, _ORDERS_DECODER = map(shared_decoder, (4, 2, 2))
_assemble = lru_cache(maxsize=2)(scenario.assemble)
with_density = lru_cache(maxsize=2)(Scenario.with_density)


def follow_scenario(
    node: CoverageNode,
    take_scenario: Callable[[Scenario], None],
    take_density: Callable[[Density], None] | None = None,
    take_orders: Callable[[Packet], None] | None = None,
) -> None:
    """Listen for the scenario, with the hot spots and keep-out zones that have been ordered.

    Args:
        node: the one to listen with.
        take_scenario: is called once all parts have arrived, and again when one changes.
        take_density: is called in its place if only the density changes.
        take_orders: is given each book of orders. With it, the node also keeps the orders in force
            for a coordinator that restarts.
    """
    follower = _Follower(node, take_scenario, take_density)
    for topic in topics.MISSION, topics.WORLD:
        node.listen(topic, _PARTS[topic], partial(follower.take, topic), shared=_DECODER)
    keeper = _DensityKeeper(node, partial(follower.take, topics.DENSITY))
    node.listen(topics.DENSITY, decode_stamped, keeper.hear, shared=_DENSITY_DECODER)
    hear: Callable[[Packet], None] = follower.take_orders
    if take_orders is not None:
        hear = _OrderKeeper(node, take_orders, follower.take_orders).hear
    node.listen(topics.ORDERS, codec_of(ORDERS).decode, hear, shared=_ORDERS_DECODER)


class _Follower:
    """Puts the parts together, and tells only what is new."""

    def __init__(
        self,
        node: CoverageNode,
        take_scenario: Callable[[Scenario], None],
        take_density: Callable[[Density], None] | None,
    ) -> None:
        self._node, self._take_scenario, self._take_density = node, take_scenario, take_density
        self._parts: dict[topics.Topic, Any] = {}
        self._book: OrderBook | None = None
        self._told: tuple[object, object] = None, None

    def take(self, topic: topics.Topic, part: Any) -> None:
        before, self._parts = self._parts, {**self._parts, topic: part}
        try:
            self._tell()
        except CoverageError:
            if self._book is None or not self._book.keepouts:  # or else those may be what is stale
                self._parts = before
            raise

    def take_orders(self, packet: Packet) -> None:
        self._book = packet.message
        self._tell()

    def _tell(self) -> None:
        """A robot must not set out before it has its orders. An older coordinator offers none."""
        awaited = self._book is None and self._node.count_publishers(topics.ORDERS.name)
        if awaited or len(self._parts) < len(_PARTS):
            return
        mission, world, density = (self._parts[topic] for topic in _PARTS)
        book = self._book or OrderBook()
        site, weights = (mission, world, book.keepouts), (density, book.hotspots)
        if self._take_density and site == self._told[0] and weights != self._told[1]:
            self._take_density(with_hotspots(*weights))
        elif (site, weights) != self._told:
            self._take_scenario(amended(_assemble(mission, world, density), book))
        self._told = site, weights


class _OrderKeeper:
    """Keeps the orders in force while a restarted coordinator lacks them, and hands them back."""

    def __init__(self, node: CoverageNode, *takers: Callable[[Packet], None]) -> None:
        self._node, self._takers = node, takers
        self._kept: Packet | None = None
        self._echo: Publisher | None = None

    def hear(self, heard: Packet) -> None:
        if self._kept is not None and not heard.message.supersedes(self._kept.message):
            self._echo = self._echo or Publisher(self._node, topics.ORDERS_ECHO._replace(depth=1))
            self._echo.send(codec_of(ORDERS).encode(self._kept, self._node.stamp()))
            return
        if self._echo is not None:
            self._echo.close()  # or it would be offered to a later coordinator
        self._echo, self._kept = None, heard
        for take in self._takers:
            take(heard)


class StampedDensity(NamedTuple):
    """A density and the ROS time at which it was set; 0 for the scenario's own."""

    stamp: float
    density: Density


def decode_stamped(message: Any) -> StampedDensity:
    """Read a `Density` message with its stamp."""
    return StampedDensity(decode_time(message.header.stamp), scenario.decode_density(message))


class _DensityKeeper:
    """Keeps the density in force when a restarted coordinator says its scenario's own again.

    It then hands that density back, so that the coordinator takes it up. A coordinator that comes
    with another scenario's density is obeyed.
    """

    def __init__(self, node: CoverageNode, take: Callable[[Density], None]) -> None:
        self._node, self._take = node, take
        self._own: Density | None = None
        self._in_force: StampedDensity | None = None
        self._echo: Publisher | None = None

    def hear(self, heard: StampedDensity) -> None:
        kept = self._in_force
        if kept and kept.stamp and not heard.stamp and _same(self._own, heard.density):
            self._echo = self._echo or Publisher(self._node, topics.DENSITY_ECHO)
            self._echo.send(scenario.encode_density(kept.density, kept.stamp))
            return
        if self._echo is not None:
            self._echo.close()  # or it would be offered to a later coordinator
        self._echo, self._in_force = None, heard
        self._own = self._own if heard.stamp else heard.density
        self._take(heard.density)


def _same(known: Density | None, heard: Density) -> bool:
    return known is not None and (known is heard or to_plain(known) == to_plain(heard))
