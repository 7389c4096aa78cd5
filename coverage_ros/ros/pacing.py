"""When the simulator may take its next step. This needs no ROS."""

import math
from collections.abc import Hashable, Iterable

_PATIENCE = 3.0  # wall seconds to wait for a node's answer before going on without it
_PATIENCE_UNPACED = 30.0  # longer, since without a wall clock the run would race on to its end
_CATCH_UP = 1.0  # the most wall seconds of lost time that are made up for


class Pacer:
    """Keeps to the wall clock, but lets no node fall behind.

    A step waits for the answer of each node that answered the last one. So a busy machine makes a
    simulation slower, not different. A node that stays silent is left out until it speaks again.
    Every `now` is wall seconds.

    Attributes:
        present: the nodes that have answered, and not been left out since.
    """

    def __init__(self, period: float) -> None:
        self._period, self._patience = period, _PATIENCE if period else _PATIENCE_UNPACED
        self._due = self._asked = -math.inf
        self.present: set[Hashable] = set()
        self._awaited: set[Hashable] = set()

    def ask(self, nodes: Iterable[Hashable], now: float) -> None:
        """Note that a step has been put to `nodes`."""
        self._awaited, self._asked = self.present.intersection(nodes), now
        first = self._due == -math.inf
        self._due = now + self._period if first else max(self._due + self._period, now - _CATCH_UP)

    def answer(self, node: Hashable) -> None:
        """Note that `node` has spoken."""
        self.present.add(node)
        self._awaited.discard(node)

    def postpone(self, until: float) -> None:
        """Take the next step no sooner than `until`."""
        self._due = max(self._due, until)

    def may_step(self, now: float) -> bool:
        """Whether it is time, and all have answered or been given up on."""
        if self._awaited and now - self._asked > self._patience:
            self.present -= self._awaited
            self._awaited = set()
        return now >= self._due and not self._awaited
