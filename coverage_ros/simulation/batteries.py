"""The simulated batteries, and the docks that fill them."""

from collections.abc import Iterator
from dataclasses import dataclass

from coverage_ros.control.messages import Pose
from coverage_ros.control.state.battery import BatteryReading
from coverage_ros.model.battery import Battery
from coverage_ros.model.docks import Docks
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario


@dataclass
class _Cell:
    battery: Battery
    docks: Docks
    charge: float
    dock: int | None = None
    stood_at: tuple[float, float] | None = None
    over: int | None = None  # the dock at that place


class Batteries:
    """A robot charges while it stands still on a dock that no other has, and else runs down.

    A failed robot is switched off: its charge stays as it is, and it keeps any dock that it is on.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._cells: dict[str, _Cell] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def add(self, robot: Robot) -> None:
        """Take on a robot, if it has a battery."""
        if robot.battery is not None:
            docks = Docks.of(self._scenario, robot.radius)
            self._cells[robot.name] = _Cell(robot.battery, docks, robot.battery.charge)

    def is_flat(self, name: str) -> bool:
        """Whether a robot has a battery, and that is empty."""
        return name in self._cells and not self._cells[name].charge

    def swap(self, name: str) -> None:
        """Give a robot a full battery."""
        self._cells[name].charge = 1.0

    def reading(self, name: str) -> BatteryReading:
        """What a robot's battery says now."""
        cell = self._cells[name]
        docked = cell.dock is not None
        return BatteryReading(cell.charge, docked, docked and cell.charge == 1.0)

    def step(self, name: str, pose: Pose, standing: bool) -> None:
        """Advance a working robot's battery by one tick, in which it may have been `standing`."""
        cell, tick = self._cells[name], 1 / self._scenario.control.rate
        if standing and cell.stood_at != pose[:2]:
            cell.stood_at, cell.over = pose[:2], cell.docks.under(pose[:2])
        if not standing or cell.over is None:
            cell.dock = None
        elif all(other.dock != cell.over for other in self._cells.values()):
            cell.dock = cell.over
        battery = cell.battery
        change = -tick / battery.endurance if cell.dock is None else tick / battery.recharge
        cell.charge = min(max(cell.charge + change, 0.0), 1.0)
