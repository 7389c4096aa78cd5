"""Learn the scenario from the coordinator's three latched topics."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

from coverage_ros.formats.messages import scenario, topics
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
_DECODER, _DENSITY_DECODER = shared_decoder(4), shared_decoder(2)
_assemble = lru_cache(maxsize=2)(scenario.assemble)
with_density = lru_cache(maxsize=2)(Scenario.with_density)


def follow_scenario(
    node: CoverageNode,
    take_scenario: Callable[[Scenario], None],
    take_density: Callable[[Density], None] | None = None,
) -> None:
    """Call `take_scenario` once all parts of the scenario have arrived, and again when one changes.

    If only the density changes, `take_density` is called in its place, where there is one.
    """
    parts: dict[topics.Topic, Any] = {}

    def take(topic: topics.Topic, part: Any) -> None:
        latest = {**parts, topic: part}
        if len(latest) == len(_PARTS) and part is not parts.get(topic):
            if take_density and topic == topics.DENSITY and topic in parts:
                take_density(part)
            else:
                take_scenario(_assemble(*(latest[each] for each in _PARTS)))
        parts[topic] = part

    for topic in topics.MISSION, topics.WORLD:
        node.listen(topic, _PARTS[topic], partial(take, topic), shared=_DECODER)
    keeper = _DensityKeeper(node, partial(take, topics.DENSITY))
    node.listen(topics.DENSITY, decode_stamped, keeper.hear, shared=_DENSITY_DECODER)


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
