"""An operator's order, and the book of those that have been granted."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from coverage_ros.control.channels import Channel
from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.types import Point

_FIELDS = {  # what each action needs, and what else it may have
    "goto": (("robot", "places"), ("yaw",)),
    "home": ((), ("robot", "places")),  # the coordinator fills in the robot's start
    "service": (("robot",), ()),
    "resume": ((), ("robot",)),
    "hotspot": (("places",), ("name", "sigma", "weight")),
    "keepout": (("places",), ("name",)),
    "remove": (("name",), ()),
}
ACTIONS = tuple(_FIELDS)
"""What an order can ask for."""

_FARTHEST = 1e9  # metres, as for the coordinates of a file
_MOST_CORNERS, _LONGEST_TEXT = 1000, 200  # the book travels to every robot
_PAST_ENTRIES = 64  # kept when they are no longer in force, so that a late repeat is recognised


@dataclass(frozen=True)
class Order(Described):
    """What an operator asks of a running team.

    Attributes:
        action: `goto`, `home`, `service` or `resume` for a robot; `hotspot`, `keepout` or `remove`
            for the site.
        robot: its name. For `home` and `resume`, empty means the whole team.
        places: in metres: one [x, y] for `goto` and `hotspot`, and the corners for `keepout`.
        name: the hot spot or zone to `remove`, or what to call a new one.
        yaw: the heading in radians to turn to at the end of a `goto`.
        sigma: a hot spot's width in metres; a tenth of the world's longer side if None.
        weight: its height, as a multiple of the density's highest value; 5 if None.
        id: any text. An order that is repeated with it is carried out only once.

    Raises:
        InputError: if the action lacks something, or is given something that it would ignore.
    """

    action: str = setting("What is asked.", enum=ACTIONS)
    robot: str = ""
    places: tuple[Point, ...] = setting("Metres.", (), minimum=-_FARTHEST, maximum=_FARTHEST)
    name: str = ""
    yaw: float | None = None
    sigma: float | None = setting("Metres.", None, exclusiveMinimum=0, maximum=_FARTHEST)
    weight: float | None = setting("A multiple.", None, exclusiveMinimum=0)
    id: str = ""

    def __post_init__(self) -> None:
        if _is_one_place(self.places):
            object.__setattr__(self, "places", (self.places,))
        super().__post_init__()
        needed, optional = _FIELDS[self.action]
        for key in "robot", "places", "name", "yaw", "sigma", "weight":
            given = getattr(self, key) not in ("", (), None)
            if key in needed and not given:
                raise InputError(f"`{self.action}` needs `{key}`")
            if given and key not in needed + optional:
                raise InputError(f"`{self.action}` takes no `{key}`")
        if self.action == "keepout" and not 3 <= len(self.places) <= _MOST_CORNERS:
            raise InputError(f"a zone needs 3 to {_MOST_CORNERS} corners, not {len(self.places)}")
        if self.action != "keepout" and len(self.places) > 1:
            raise InputError(f"`{self.action}` takes one place, not {len(self.places)}")
        for key, text in ("name", self.name), ("id", self.id):
            if len(text) > _LONGEST_TEXT or not text.isprintable():
                raise InputError(f"`{key}` must be up to {_LONGEST_TEXT} printable characters")


@dataclass(frozen=True)
class BookEntry(Described):
    """An order as it was granted: for one robot, or for one hot spot or zone.

    Attributes:
        subject: what it is about. Of the entries with one subject, the latest is in force.
        revision: when it was granted, on a scale that outlasts a coordinator.
        order: with nothing left open. `home` has the robot's start among its `places`, and the
            `weight` of a hot spot is the height of its peak in the density's own units.
        answer: what the operator was told.
    """

    subject: str
    revision: int
    order: Order
    answer: str = ""


@dataclass(frozen=True, eq=False)
class OrderBook:
    """The orders that are in force, and some that were.

    Two books merge into the same one in any order, so a restarted coordinator can take up what the
    robots remember, even after it has granted new orders.

    Attributes:
        entries: oldest first.
        mission: a checksum of the scenario that they were given for.
    """

    entries: tuple[BookEntry, ...] = ()
    mission: int = 0

    @cached_property
    def latest(self) -> dict[str, BookEntry]:
        """The last entry on each subject."""
        return {entry.subject: entry for entry in self.entries}

    @cached_property
    def duties(self) -> dict[str, Order]:
        """The order of each robot that has one, by the robot's name."""
        return {order.robot: order for order in self._in_force("goto", "home", "service")}

    @cached_property
    def hotspots(self) -> tuple[Order, ...]:
        """The hot spots that have been added and not removed."""
        return self._in_force("hotspot")

    @cached_property
    def keepouts(self) -> tuple[Order, ...]:
        """The keep-out zones that have been added and not removed."""
        return self._in_force("keepout")

    def answer_to(self, order: Order) -> str | None:
        """What was answered, if `order` has been granted before."""
        earlier = (entry for entry in self.entries if order.id and entry.order.id == order.id)
        return next((entry.answer for entry in earlier), None)

    def including(self, entries: Iterable[BookEntry]) -> "OrderBook":
        """The book with these `entries` too."""
        known = {(entry.revision, entry.subject): entry for entry in (*entries, *self.entries)}
        ordered = [known[key] for key in sorted(known)]
        latest = {entry.subject: entry for entry in ordered}
        past = [it for it in ordered if latest[it.subject] is not it or it.order.action == "remove"]
        forgotten = set(past[:-_PAST_ENTRIES])
        return replace(self, entries=tuple(it for it in ordered if it not in forgotten))

    def supersedes(self, other: "OrderBook") -> bool:
        """Whether a robot that obeys `other` should obey this book instead.

        It should unless this one is for the same scenario, and has missed one of those orders.
        """
        return self.mission != other.mission or all(
            self.latest[subject].revision >= entry.revision
            if subject in self.latest
            else entry.order.action == "remove"
            for subject, entry in other.latest.items()
        )

    def _in_force(self, *actions: str) -> tuple[Order, ...]:
        return tuple(it.order for it in self.latest.values() if it.order.action in actions)


ORDERS = Channel("orders", OrderBook, "robots")
"""It travels with the scenario, which it changes, so no behaviour lists it among its channels."""


def _is_one_place(places: Any) -> bool:
    try:
        return len(places) == 2 and np.isscalar(places[0])
    except (TypeError, LookupError):
        return False
