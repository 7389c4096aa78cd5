"""What no choice among the candidates can beat, from the dual of the covering programme.

Give each point a weight λ ≥ 0, and let ρ be the most weight that one unit of money can see, over
all models, candidates and headings. A team that costs P sees at most ρ·P, besides what the given
robots do. To reach a coverage and the zones' views, it must see at least the lightest points that
make those up. That bounds P from below, or the coverage from above, whatever the weights are.
Multiplicative updates, as in Garg and Könemann's method, find weights that make it tight.
"""

import math
from dataclasses import replace

import numpy as np

from coverage_ros.model.sensors import DiskSensor
from coverage_ros.model.types import Array
from coverage_ros.objectives.ranking import Ranking
from coverage_ros.objectives.sight.coverage import SEARCHING
from coverage_ros.objectives.zones import ENOUGH
from coverage_ros.planning.candidates.sparse import whole_sectors
from coverage_ros.planning.equipment.mixes import MixPlacer

_MOST_WORK, _MOST_STEPS = 1e9, 200  # the work is in entries
_PER_STEP = 6  # of the best candidates, whose points are made lighter in one step
_FIRST_RATE, _LAST_RATE = 0.3, 0.02  # by which a weight's logarithm falls for each of them
_SHARPNESS = 4.0  # over that rate, is the power of a candidate's weight that gives its odds
_ROUNDING = 1e-4  # of the table's sums, which have single precision


class Relaxation:
    """The best weights that are found for reaching a coverage of `wanted`."""

    def __init__(self, placer: MixPlacer, wanted: float) -> None:
        self._placer, self._wanted = placer, wanted
        self._points = points = placer.objective.points(SEARCHING)
        self._views = placer.objective.views(SEARCHING)
        self._masses, team = self._views.others(points.masses), placer.problem.team
        self._needed = np.ones(len(points))
        self._needed[self._views.rows] = self._views.needed
        still = team.fixed & ~team.steerable
        for robot in np.flatnonzero(still).tolist():
            pose = team.positions[robot], team.yaws[robot]
            self._needed[points.footprint(team.sensors[robot], *pose).indices] -= 1
        self._needed = self._needed.clip(0)
        self._given = np.setdiff1d(np.flatnonzero(~still), placer.models)
        self._owned = placer.price((0,) * len(placer.models))
        self._best = (0.0, np.zeros(len(points)), 1.0, 0.0)  # the bound, λ, ρ and the given's share
        self._raise()

    @classmethod
    def of(cls, placer: MixPlacer, wanted: float) -> "Relaxation | None":
        """The relaxation, if all sensors are disks. Others see too little at the rim to use it."""
        disks = all(isinstance(sensor, DiskSensor) for sensor in placer.problem.team.sensors)
        return cls(placer, wanted) if disks and not placer.problem.expired else None

    def least_price(self) -> float:
        """No team on the candidates reaches the wanted coverage and the views for less."""
        bound, sums = self._best[0], {0.0}
        prices = self._placer.prices[self._placer.models].tolist()
        while (cheapest := min(sums)) < bound:  # up to the next sum that the prices can make
            sums = (sums - {cheapest}) | {round(cheapest + price, 9) for price in prices}
        return self._owned + cheapest

    def most_value(self, budget: float) -> float:
        """No team on the candidates that has the views covers more for this `budget`."""
        _, weights, per_money, given = self._best
        seen = (budget - self._owned) * per_money + given - self._for_views(weights)
        masses, totals = self._lightest_first(weights)
        return float(np.interp(max(seen, 0.0) + 1e-300, totals, masses))

    def _raise(self) -> None:
        placer, rows, team = self._placer, self._views.rows, self._placer.problem.team
        base = self._masses.copy()
        base[rows] = self._masses.sum() / len(base)
        base *= self._needed > 0
        steps = min(_MOST_STEPS, 10 * (placer.problem.scenario.planner.max_iterations or math.inf))
        logs, spent, step = np.zeros(len(base)), 0.0, 0
        while (done := max(step / steps, spent / _MOST_WORK)) < 1 and base.any():
            weights = self._capped(base * np.exp(logs - logs[base > 0].max()) if step else base)
            found = {robot: self._seen(robot, weights) for robot in (*placer.models, *self._given)}
            given = sum(float(found[robot][0].max(initial=0.0)) for robot in self._given)
            ratios = np.array([found[model][0] / placer.prices[model] for model in placer.models])
            if not (per_money := float(ratios.max(initial=0.0))):
                return
            masses, totals = self._lightest_first(weights)
            needed = np.interp(self._wanted, masses, totals) + self._for_views(weights)
            if (bound := (needed - given) / per_money) > self._best[0]:
                self._best = float(bound), weights, per_money, given
            rate = _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** done
            odds = (ratios.ravel() / per_money) ** (_SHARPNESS / rate)
            for pick in placer.problem.rng.choice(len(odds), _PER_STEP, p=odds / odds.sum()):
                model, place = placer.models[pick // ratios.shape[1]], pick % ratios.shape[1]
                pose = placer.candidates.places[place], found[model][1][place]
                seen = self._points.footprint(team.sensors[model], *pose).indices
                money = placer.prices[model] / placer.prices[placer.models].max()
                logs[seen] -= rate / money / np.maximum(self._needed[seen], 1)
            spent, step = spent + sum(each[2] for each in found.values()), step + 1

    def _seen(self, robot: int, weights: Array) -> tuple[Array, Array, float]:
        """The most weight that a robot can see from each place, its yaw there, and the work."""
        sensor, count = self._placer.problem.team.sensors[robot], len(weights)
        if sensor.directional and sensor.fov:
            sensor = replace(sensor, fov=whole_sectors(sensor.fov))
        nobody = Ranking(np.zeros((1, count)), np.ones((1, count)), np.empty((0, count), np.intp))
        added, yaws, _, work = self._placer.candidates.gains(sensor, nobody, weights)
        added = added * (1 + _ROUNDING) * self._placer.usable[robot]
        return added, np.zeros(len(added)) if yaws is None else yaws, work

    def _capped(self, weights: Array) -> Array:
        """The heaviest points would be left unseen, so more weight on them only helps the team."""
        plain = np.flatnonzero(self._masses)
        if not len(plain):
            return weights
        ratios = weights[plain] / self._masses[plain]
        order = np.argsort(ratios)
        last = np.searchsorted(self._masses[plain][order].cumsum()[:-1], self._wanted)
        weights = weights.copy()
        weights[plain] = np.minimum(ratios, ratios[order[last]]) * self._masses[plain]
        return weights

    def _lightest_first(self, weights: Array) -> tuple[Array, Array]:
        """The running sums of mass and of weight, over the points by their weight for the mass."""
        plain = np.flatnonzero(self._masses)
        order = plain[np.argsort(weights[plain] / self._masses[plain])]
        return np.append(0.0, self._masses[order].cumsum()), np.append(0.0, weights[order].cumsum())

    def _for_views(self, weights: Array) -> float:
        """The weight that the zones need, less the heaviest points, which may go without."""
        needs = np.sort((weights * self._needed)[self._views.rows])
        return float(needs[: math.floor(ENOUGH * len(needs))].sum())
