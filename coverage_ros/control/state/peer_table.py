"""Who has been heard, and when. Silence is the only sign of a failure."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from coverage_ros.control.messages import Fleet, RobotState
from coverage_ros.model.sensors import QuadraticSensor, Sensor

_Key = tuple[str, int]  # a name, and 0 for its first user or 1 for a second
_POSE, _TARGET = slice(0, 3), slice(3, 5)
_STATUS, _RELIABILITY, _RADIUS, _SPEED, _HEARD = range(5, 10)
_BLANK = QuadraticSensor()


@lru_cache(maxsize=65536)
def natural_order(name: str) -> tuple[tuple[str | int, ...], str]:
    """A sort key that puts robot_2 before robot_10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return tuple(int(part) if odd % 2 else part for odd, part in enumerate(parts)), name


class PeerTable:
    """The last state of every robot, in the natural order of names.

    A robot that goes silent is kept, since its body still stands where it was. A name that comes
    with a new instance is a restarted controller. Only when the old instance speaks again are
    there two of that name, and then each has a row until one of them falls silent.
    """

    def __init__(self) -> None:
        self._rows: dict[_Key, int] = {}
        self._names: tuple[str, ...] = ()
        self._table = np.empty((0, _HEARD + 1))
        self._instances = np.empty(0, dtype=np.intp)
        self._sensors: tuple[Sensor, ...] = ()
        self._replaced: dict[str, int] = {}
        self._strangers: dict[str, tuple[RobotState, float]] = {}
        self.duplicates: set[str] = set()

    def hear(self, state: RobotState, now: float) -> None:
        """Take in one robot's state, which arrived at `now`."""
        name = state.name
        row = self._rows.get((name, 0))
        if row is None and name not in self._strangers:
            self._strangers[name] = state, now  # admitted together, so that rows are sorted once
            return
        row = self.index(name)
        if self._instances.item(row) != state.instance:
            row = self._row_of_another(state, row)
        self._write(row, state, now)

    def put(self, state: RobotState, now: float) -> None:
        """Set the listener's own state, whoever else uses its name."""
        if (state.name, 0) not in self._rows:
            self._admit([(state.name, 0)])
        self._write(self.index(state.name), state, now)

    def merge(self, fleet: Fleet, now: float, newer_by: float = 0.0) -> None:
        """Take in the rows of a relayed `fleet` that are at least `newer_by` seconds newer.

        Args:
            fleet: what another has heard.
            now: when it arrived, in seconds.
            newer_by: the seconds by which a row must be newer than the own.
        """
        if self._strangers or fleet.names != self._names:
            keys = _keys(fleet.names)
            self._admit(keys)
            rows = np.array([self._rows[key] for key in keys], dtype=np.intp)
        else:
            rows = np.arange(len(self._names))
        heard = now - fleet.ages
        newer = heard >= self._table[:, _HEARD].take(rows) + newer_by - 1e-9
        if np.count_nonzero(newer):  # seldom, where peers are heard directly
            columns = fleet.statuses, fleet.reliabilities, fleet.radii, fleet.max_speeds, heard
            table = np.concatenate([fleet.poses, fleet.targets, np.array(columns).T], axis=1)
            self._table[rows[newer]] = table.compress(newer, axis=0)
            self._instances[rows[newer]] = fleet.instances[newer]
        if fleet.names == self._names and fleet.sensors == self._sensors:
            self._sensors = fleet.sensors  # the very same objects compare faster the next time
        else:
            sensors = list(self._sensors)
            for source in np.flatnonzero(newer).tolist():
                sensors[rows[source]] = fleet.sensors[source]
            self._sensors = tuple(sensors)

    def index(self, name: str) -> int:
        """The row of a robot that has been heard."""
        if self._strangers:
            self._admit(())
        return self._rows[name, 0]

    def fleet(self, now: float, timeout: float) -> Fleet:
        """Everyone as of `now`. Those unheard for more than `timeout` seconds are not alive."""
        if self._strangers:
            self._admit(())
        for name in tuple(self.duplicates):
            self._drop_silent_twin(name, now - timeout)
        table = self._table.copy()
        ages = np.maximum(now - table[:, _HEARD], 0.0)
        return Fleet(
            names=self._names,
            instances=self._instances.copy(),
            poses=table[:, _POSE],
            targets=table[:, _TARGET],
            statuses=table[:, _STATUS].astype(np.intp),
            sensors=self._sensors,
            reliabilities=table[:, _RELIABILITY],
            radii=table[:, _RADIUS],
            max_speeds=table[:, _SPEED],
            ages=ages,
            alive=ages <= timeout,
        )

    def _write(self, row: int, state: RobotState, now: float) -> None:
        traits = state.status, state.reliability, state.radius, state.max_speed
        self._table[row] = (*state.pose, *state.target, *traits, now)
        self._instances[row] = state.instance
        if self._sensors[row] is not state.sensor:
            self._sensors = (*self._sensors[:row], state.sensor, *self._sensors[row + 1 :])

    def _row_of_another(self, state: RobotState, row: int) -> int:
        """The row for a state whose name is known, but under another instance."""
        if state.name in self.duplicates or self._replaced.get(state.name) == state.instance:
            self._admit([(state.name, 1)])
            return self._rows[state.name, 1]
        self._replaced[state.name] = int(self._instances[row])
        return row

    def _drop_silent_twin(self, name: str, cutoff: float) -> None:
        first, second = self._rows[name, 0], self._rows[name, 1]
        if self._table[[first, second], _HEARD].min() < cutoff:
            rows = {key: row for key, row in self._rows.items() if key != (name, 1)}
            rows[name, 0] = max(first, second, key=lambda row: self._table[row, _HEARD])
            self._replaced.pop(name, None)
            self._arrange(rows)

    def _admit(self, keys: Iterable[_Key]) -> None:
        """Give a row to each of `keys` that has none, and to those who wait for one."""
        new = [key for key in keys if key not in self._rows]
        if new or self._strangers:
            new += [(name, 0) for name in self._strangers]
            self._arrange(self._rows | dict.fromkeys(new, -1))
            for name, (state, heard) in self._strangers.items():
                self._write(self._rows[name, 0], state, heard)
            self._strangers.clear()

    def _arrange(self, old_rows: dict[_Key, int]) -> None:
        """Sort the rows. The old row −1 stands for a blank one."""
        keys = sorted(old_rows, key=lambda key: (natural_order(key[0]), key[1]))
        sources = [old_rows[key] for key in keys]
        sensors = (*self._sensors, _BLANK)
        self._table = np.vstack([self._table, [0.0] * _HEARD + [-np.inf]])[sources]
        self._instances = np.append(self._instances, 0)[sources]
        self._sensors = tuple(sensors[source] for source in sources)
        self._rows = {key: row for row, key in enumerate(keys)}
        self._names = tuple(name for name, _ in keys)
        self.duplicates = {name for name, second in keys if second}


def _keys(names: tuple[str, ...]) -> list[_Key]:
    seen: Counter[str] = Counter()
    keys = []
    for name in names:
        keys.append((name, min(seen[name], 1)))
        seen[name] += 1
    return keys
