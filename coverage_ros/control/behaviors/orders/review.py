"""Whether an order can be carried out, and what exactly it then means."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

import numpy as np

from coverage_ros.control.behaviors.orders.exits import way_out
from coverage_ros.control.behaviors.orders.messages import BookEntry, Order, OrderBook
from coverage_ros.control.behaviors.orders.site import amended, peak_at, zones_of
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.control.state.keepout import KeepoutMonitor
from coverage_ros.control.state.neighbours import least_distance
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point
from coverage_ros.model.wording import listed
from coverage_ros.model.zones import kept_out
from coverage_ros.planning.starts import starting_team

_SNAP = 0.05  # of a network's extent: how far from a lane a click or an address may lie
_CORNER = 2.0  # times its clearance: how near a body gets to the tip of a corner of 60°
_MOST_NAMED = 8
_listed = partial(listed, most=_MOST_NAMED)


class Grant(NamedTuple):
    """What to write into the book for an order, and what to tell the operator."""

    answer: str
    entries: tuple[BookEntry, ...] = ()


@dataclass(frozen=True, eq=False)
class Review:
    """An order, with all that it is judged by. Nothing here changes, so any thread can `decide`.

    Attributes:
        written: the scenario without the hot spots and zones of the `book`.
        fleet: the last state of every robot that has been heard.
        first_heard: where each of them stood then, in metres.
        simulated: whether a robot without a `start` began at the place that the seed gives it.
        revision: that of the new entries.
    """

    order: Order
    book: OrderBook
    written: Scenario
    fleet: Fleet
    first_heard: Mapping[str, Point]
    simulated: bool
    revision: int

    def decide(self) -> Grant:
        """Grant the order. On a large map that can take seconds.

        Raises:
            InputError: with the reason, if it is refused.
        """
        if (answer := self.book.answer_to(self.order)) is not None:
            return Grant(answer)
        if (name := self.order.robot) and name not in self._robots:
            raise InputError(f"there is no robot called {name!r}; {_hint(name, self._robots)}")
        grant: Grant = getattr(self, f"_{self.order.action}")()
        return grant

    @property
    def _scenario(self) -> Scenario:
        return amended(self.written, self.book)

    @property
    def _robots(self) -> list[str]:
        return list(dict.fromkeys([*self.written.names, *self.fleet.names]))

    def _goto(self) -> Grant:
        name, fleet, asked = self.order.robot, self.fleet, self.order.places[0]
        self._check_mobile(name)
        if self._is_silent(name):
            raise InputError(f"{name} is silent, so it cannot be sent anywhere")
        row = fleet.names.index(name)
        margins = Margins.of(self._scenario, fleet.radii.item(row))
        place = self._standing_place(asked, name, fleet.poses[row, :2].tolist(), margins)
        for other, duty in self.book.duties.items():
            if other != name and duty.action == "goto" and other in fleet.names:
                radius = fleet.radii.item(fleet.names.index(other))
                if math.dist(place, duty.places[0]) < least_distance(
                    margins.radius, radius, margins
                ):
                    raise InputError(f"{other} has been sent to {_shown(duty.places[0])} already")
        answer, gap = f"{name} goes to {_shown(place)}", math.dist(place, asked)
        if gap > 0.005:
            answer += f", which is as near as it can get: {gap:.2f} m from {_shown(asked)}"
        if margins.constraints.hard_range is not None:
            answer += ", as far as its radio links allow"
        return self._for_robots([replace(self.order, places=(place,))], answer)

    def _standing_place(self, asked: Point, name: str, start: Point, margins: Margins) -> Point:
        """The place nearest to the one `asked` for that the robot can drive to from `start`."""
        world, goal = margins.world, np.array(asked)
        nearest = world.project(goal[None])[0]
        if words := kept_out(self._scenario.zones, asked):
            raise InputError(f"{_shown(asked)} is {words}")
        allowed = _SNAP * world.extent if world.dimension == 1 else margins.slack
        if (gap := math.dist(nearest, asked)) > allowed:
            where = "off the network" if world.dimension == 1 else "in a wall or outside the world"
            raise InputError(
                f"{_shown(asked)} is {where}; the nearest place is {_shown(nearest.tolist())}, "
                f"{gap:,.2f} m away"
            )
        monitor = KeepoutMonitor(self._scenario, margins)
        monitor.update(position := complex(*start))
        if monitor.inside:
            position = way_out(self._scenario, margins, position) or position
        x, y = margins.routes.approach(np.array([position.real, position.imag]), nearest).tolist()
        corner = _CORNER * margins.route_clearance if world.dimension == 2 else 0.0
        if math.dist((x, y), nearest) > corner + margins.slack:
            raise InputError(
                f"{_shown(asked)} is out of {name}'s reach; it can get as far as {_shown((x, y))}"
            )
        return x, y

    def _home(self) -> Grant:
        """The whole team is all that can move, but for those that someone may be handling."""
        if self.order.places:
            raise InputError("`home` takes no place; use `goto`")
        if self.order.robot:
            self._check_mobile(self.order.robot)
        serviced = [name for name, it in self.book.duties.items() if it.action == "service"]
        mobile = [name for name in self._robots if self._speed(name) and name not in serviced]
        starts, names = self._starts(), [self.order.robot] if self.order.robot else mobile
        unknown, sent = (
            [it for it in names if it not in starts],
            [it for it in names if it in starts],
        )
        homeless = f"no home is known for {_listed(unknown)}: no `start`, and never heard"
        if not sent:
            raise InputError(homeless if unknown else "every robot is fixed, or out for service")
        answer = f"{_listed(sent)} {'go' if sent[1:] else 'goes'} home"
        start = _shown(starts[sent[0]]) if len(sent) == 1 else "where each started"
        answer += f", to {'a free dock, or else to ' * bool(self.written.docks)}{start}"
        notes = [homeless] * bool(unknown) + self._silence(sent)
        if serviced and not self.order.robot:
            notes.append(f"left out for service: {_listed(serviced)}")
        if shut := [name for name in sent if kept_out(self._scenario.zones, starts[name])]:
            notes.append(f"a keep-out zone covers the start of {_listed(shut)}")
        orders = [replace(self.order, robot=name, places=(starts[name],)) for name in sent]
        return self._for_robots(orders, "; ".join([answer, *notes]))

    def _starts(self) -> dict[str, Point]:
        """Each robot's `start`, or else where it began."""
        starts, robots = dict(self.first_heard), self.written.robots
        if self.simulated and not all(robot.start for robot in robots):
            places = starting_team(self.written).positions.tolist()
            starts |= {robot.name: (x, y) for robot, (x, y) in zip(robots, places, strict=True)}
        return starts | {robot.name: robot.start for robot in robots if robot.start}

    def _service(self) -> Grant:
        name = self.order.robot
        notes = [f"{name} stands still, out for service", *self._silence([name])]
        return self._for_robots([self.order], "; ".join(notes))

    def _resume(self) -> Grant:
        """It holds for all, as a restarted coordinator may not yet know who has an order."""
        names = [self.order.robot] if self.order.robot else self._robots
        busy = [name for name in names if name in self.book.duties]
        answer = f"{_listed(busy)} {'go' if busy[1:] else 'goes'} back to work"
        idle = f"{self.order.robot} has no order" if self.order.robot else "no robot has an order"
        orders = [replace(self.order, robot=name) for name in names]
        return self._for_robots(orders, answer if busy else idle)

    def _hotspot(self) -> Grant:
        scenario, order, place = self.written, self.order, self.order.places[0]
        if scenario.estimation is not None:
            raise InputError("under `estimation` the robots measure the density for themselves")
        if scenario.objective != "coverage":
            raise InputError(f"a hot spot adds weight, which `{scenario.objective}` does not use")
        world = self._scenario.world
        peak = peak_at(place, order.sigma, order.weight, scenario.density, scenario.world)
        if (gap := math.dist(world.project(np.array([place]))[0], place)) > peak.width:
            where = kept_out(self._scenario.zones, place) or "outside the world"
            raise InputError(
                f"{_shown(place)} is {gap:,.2f} m {where}, which is more than the hot spot's width"
            )
        order = replace(order, name=self._new_name(), sigma=peak.width, weight=peak.weight)
        answer = f"{order.name} is a hot spot at {_shown(place)}, with a σ of {peak.width:.3g} m"
        grant = self._for_site(order, answer)
        amended(self.written, self.book.including(grant.entries))  # which checks its magnitude
        return grant

    def _keepout(self) -> Grant:
        order = replace(self.order, name=self._new_name())
        zones_of((order,))
        before = self._scenario
        after = amended(self.written, self.book.including(self._for_site(order, "").entries))
        whole = before.world.whole
        if (size := whole.size - whole.excluding(after.zones[-1].shape).size) <= 1e-9 * whole.size:
            raise InputError(f"the zone misses the world: a corner is at {_shown(order.places[0])}")
        notes = [f"{order.name} keeps the robots out of {size:,.1f} {whole.unit}"]
        if after.world.parts > before.world.parts:
            notes.append(f"it cuts the world into {after.world.parts} parts")
        shut = [kept_out(after.zones, (dock[0], dock[1])) for dock in after.docks]
        if shut and all(shut) and any(robot.battery for robot in after.robots):
            raise InputError("the zone would leave no dock, so the robots would run flat")
        leaving, staying = self._inside(after)
        if leaving:
            notes.append(f"{_listed(leaving)} must leave")
        if staying:
            notes.append(f"still inside, and not able to move: {_listed(staying)}")
        sent = {name: it.places[0] for name, it in self.book.duties.items() if it.places}
        if covered := [name for name, place in sent.items() if kept_out(after.zones[-1:], place)]:
            notes.append(f"it covers the place that {_listed(covered)} had been sent to")
        return self._for_site(order, "; ".join(notes))

    def _inside(self, scenario: Scenario) -> tuple[list[str], list[str]]:
        """The robots in an ordered zone that will leave it, and those that will not.

        Raises:
            InputError: if a robot that works would have no room, or no way out.
        """
        fleet, bodies = self.fleet, {it.name: it.radius for it in scenario.robots if it.max_speed}
        moving = zip(fleet.names, fleet.radii.tolist(), fleet.max_speeds, strict=True)
        bodies |= {name: radius for name, radius, speed in moving if speed}
        for radius, name in {radius: name for name, radius in bodies.items()}.items():
            try:
                _ = Margins.of(scenario, radius).routes
            except InfeasibleError:
                raise InputError(f"the zone would leave no room for {name}") from None
        leaving, staying = [], []
        for row, name in enumerate(fleet.names):
            margins = Margins.of(scenario, fleet.radii.item(row))
            monitor, position = KeepoutMonitor(scenario, margins), complex(*fleet.poses[row, :2])
            monitor.update(position)
            if not monitor.inside:
                continue
            duty = self.book.duties.get(name)
            serviced = duty is not None and duty.action == "service"
            if serviced or self._is_silent(name) or not self._speed(name):
                staying.append(name)
            elif way_out(scenario, margins, position) is None:
                raise InputError(f"{name} would have no way out of the zone")
            else:
                leaving.append(name)
        return leaving, staying

    def _remove(self) -> Grant:
        name, items = self.order.name, _items(self.book)
        if name in items:
            answer = f"{name} is removed"
            return Grant(
                answer, (BookEntry(items[name].subject, self.revision, self.order, answer),)
            )
        if any(zone.name == name for zone in self.written.zones):
            raise InputError(f"the zone {name!r} belongs to the scenario, and cannot be removed")
        raise InputError(f"no hot spot or zone is called {name!r}; {_hint(name, list(items))}")

    def _new_name(self) -> str:
        taken = {*_items(self.book), *(zone.name for zone in self.written.zones)}
        if self.order.name in taken:
            raise InputError(f"the name {self.order.name!r} is taken")
        return self.order.name or free_name(self.order.action, taken)

    def _speed(self, name: str) -> float:
        """A real robot may differ from the scenario's."""
        if name in self.fleet.names:
            return float(self.fleet.max_speeds[self.fleet.names.index(name)])
        return self.written.robots[self.written.names.index(name)].max_speed

    def _check_mobile(self, name: str) -> None:
        if not self._speed(name):
            raise InputError(f"{name} cannot move: its `max_speed` is 0")

    def _is_silent(self, name: str) -> bool:
        return name not in self.fleet.names or not self.fleet.alive[self.fleet.names.index(name)]

    def _silence(self, names: list[str]) -> list[str]:
        silent = list(filter(self._is_silent, names))
        return [f"silent for now, so this is not confirmed: {_listed(silent)}"] * bool(silent)

    def _for_robots(self, orders: list[Order], answer: str) -> Grant:
        entries = (
            BookEntry(f"robot {order.robot}", self.revision, order, answer) for order in orders
        )
        return Grant(answer, tuple(entries))

    def _for_site(self, order: Order, answer: str) -> Grant:
        return Grant(answer, (BookEntry(f"site {self.revision}", self.revision, order, answer),))


def free_name(stem: str, taken: Iterable[str]) -> str:
    """The first of `stem_1`, `stem_2` and so on that is not `taken`."""
    used = set(taken)
    return next(name for n in itertools.count(1) if (name := f"{stem}_{n}") not in used)


def _items(book: OrderBook) -> dict[str, BookEntry]:
    """The entries of the hot spots and zones in force, by name."""
    entries = book.latest.values()
    return {it.order.name: it for it in entries if it.order.action in ("hotspot", "keepout")}


def _hint(name: str, known: list[str]) -> str:
    if len(known) > _MOST_NAMED and (close := get_close_matches(name, known, 1)):
        return f"did you mean {close[0]!r}?"
    return f"there are: {_listed(known)}" if known else "there are none"


def _shown(place: Point) -> str:
    return "({:.2f}, {:.2f})".format(*place)
