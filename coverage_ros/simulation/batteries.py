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
class _Pack:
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
        self._packs: dict[str, _Pack] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._packs)

    def add(self, robot: Robot) -> None:
        """Take on a robot, if it has a battery."""
        if robot.battery is not None:
            docks = Docks.of(self._scenario, robot.radius)
            self._packs[robot.name] = _Pack(robot.battery, docks, robot.battery.charge)

    def is_flat(self, name: str) -> bool:
        """Whether a robot has a battery, and that is empty."""
        return name in self._packs and not self._packs[name].charge

    def swap(self, name: str) -> None:
        """Give a robot a full battery."""
        self._packs[name].charge = 1.0

    def reading(self, name: str) -> BatteryReading:
        """What a robot's battery says now."""
        pack = self._packs[name]
        docked = pack.dock is not None
        return BatteryReading(pack.charge, docked, docked and pack.charge == 1.0)

    def step(self, name: str, pose: Pose, standing: bool) -> None:
        """Advance a working robot's battery by one tick.

        Args:
            name: of a robot that has a battery.
            pose: where it really is, in metres and radians.
            standing: whether it stood still. Only then does it charge, on a dock that no other
                holds.
        """
        pack, tick = self._packs[name], 1 / self._scenario.control.rate
        if standing and pack.stood_at != pose[:2]:
            pack.stood_at, pack.over = pose[:2], pack.docks.under(pose[:2])
        if not standing or pack.over is None:
            pack.dock = None
        elif all(other.dock != pack.over for other in self._packs.values()):
            pack.dock = pack.over
        battery = pack.battery
        change = -tick / battery.endurance if pack.dock is None else tick / battery.recharge
        pack.charge = min(max(pack.charge + change, 0.0), 1.0)
