"""One robot's side of the orders: carry out its own, and get out of a new keep-out zone."""

from functools import partial

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.orders.exits import way_out
from coverage_ros.control.behaviors.orders.messages import ORDERS, Order
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Pose, Status
from coverage_ros.control.status import Cause, Halt
from coverage_ros.control.view import View
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario

_CLAIM = "order"


class Orders(Behavior):
    """Takes a robot off duty for as long as it has an order, so that the others cover for it.

    A robot that is out for service stands still whatever happens, since someone may be handling
    it. Any other first leaves a keep-out zone that has been drawn round it, and is left to
    `charging` while it would otherwise run flat.
    """

    committed = True
    includes_fixed = True

    def __init__(self) -> None:
        self._exit: tuple[Margins, complex | None] | None = None  # with what it was found for

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._robot = robot

    def propose(self, view: View) -> tuple[float, ...] | None:
        book = view.heard(ORDERS).get("")
        order = None if book is None else book.duties.get(self._robot.name)
        self._claim(order, view)
        if order is not None and order.action == "service":
            self._exit = None
            raise Halt(Status.HELD, Cause.OUT_FOR_SERVICE, "out for service")
        self.onward = view.situation.in_keepout and self._robot.max_speed > 0
        if self.onward:
            return self._leave_zone(view)
        self._exit = None
        if order is None or view.docking.urgent:
            return None
        if order.action == "home" and (dock := view.docking.approach()) is not None:
            return dock
        return order.places[0] if order.yaw is None else (*order.places[0], order.yaw)

    def _claim(self, order: Order | None, view: View) -> None:
        if order is None:
            view.claims.release(_CLAIM)
        elif view.claims.own(_CLAIM) is None:
            view.claims.claim(_CLAIM, view.name, Pose(*view.position.tolist()), on_duty=False)

    def _leave_zone(self, view: View) -> tuple[float, float]:
        """The exit is chosen anew when the robot's routes change, as for an obstacle."""
        at = view.situation
        if self._exit is None or self._exit[0] is not at.margins:
            search = partial(way_out, at.scenario, Margins.of(at.scenario, self._robot.radius))
            clear = search(at.position, at.margins.routes)
            self._exit = at.margins, search(at.position) if clear is None else clear
        if (place := self._exit[1]) is None:
            raise Halt(Status.HELD, Cause.IN_KEEPOUT, "no way leads out of the keep-out zone")
        return place.real, place.imag
