"""An upper bound on the best choice of sites, by Lagrangian relaxation.

Give each point k a price λₖ that is at least its floor, and let an option's profit be
ρⱼ = Σₖ max(valuesⱼₖ − λₖ, 0). No choice of options is worth more than Σ λₖ plus its profits. So for
any prices, Σ λₖ plus the highest profits is a bound. Subgradient steps lower it, as is usual for
the p-median problem. Constraints between robots can only lower the optimum, so it holds under them.
"""

import math

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.sites.options import Options

_PATIENCE = 20  # steps without a lower bound, after which the step is halved
_FIRST_STEP, _LAST_STEP = 2.0, 2e-4  # factors on Polyak's step
_DEFLECTION = 0.6  # the share of the last direction that is kept, against zigzags
_ROUNDING = 1e-10  # of the values, for the sums' rounding


class LagrangianBound:
    """The lowest bound so far, beginning from the prices that well `chosen` options imply.

    Attributes:
        prices: the λ of that bound, shaped (m,).
        chosen: the options with the highest profits at the last step. They are often a good plan.
    """

    def __init__(self, options: Options, chosen: Indices) -> None:
        self._options, self._buffer = options, np.empty(options.values.shape)
        self._blocks = [
            np.flatnonzero(options.kinds == kind) for kind in range(len(options.robots))
        ]
        self.prices = self._trial = options.served(chosen)
        self.chosen, self._direction = chosen, np.zeros(len(options.floors))
        self._lowest, self._step, self._stalled = math.inf, _FIRST_STEP, 0
        self._slack = _ROUNDING * float(np.abs(self.prices).sum())
        whole = (
            np.abs(part - part.round()).max(initial=0.0)
            for part in (options.floors, options.values)
        )
        self._integral = sum(whole) * len(options.floors) < 1e-6

    @property
    def bound(self) -> float:
        """No choice is worth more. If all values are whole numbers, so is this."""
        return self.rounded(self._lowest)

    @property
    def stalled(self) -> bool:
        """Whether more steps would gain next to nothing."""
        return self._step < _LAST_STEP

    def rounded(self, bound: float) -> float:
        """Any `bound`, lowered to a whole number if every choice is worth one."""
        return math.floor(bound + 1e-4) if self._integral and bound < math.inf else bound

    def proves(self, value: float, bound: float = math.inf) -> bool:
        """Whether its own bound, or another, shows that no choice beats one of this `value`."""
        return min(self.bound, bound) <= value + self._slack

    def step(self, value: float) -> None:
        """Take one of Polyak's steps toward the `value` of the best choice that is known."""
        options, prices = self._options, self._trial
        profits = self._profits(prices)
        self.chosen = self._best_options(profits)
        bound = float(prices.sum() + profits[self.chosen].sum())
        self._stalled += 1
        if bound < self._lowest:
            self._stalled *= bound > self._lowest - 1e-4 * (bound - value)
            self._lowest, self.prices = bound, prices
        if self._stalled >= _PATIENCE:
            self._step, self._stalled = self._step / 2, 0
        excess = (options.values[self.chosen] > prices).sum(axis=0) - 1.0
        excess[(excess < 0) & (prices <= options.floors)] = 0.0
        direction = self._direction = _DEFLECTION * self._direction + (1 - _DEFLECTION) * excess
        norm = max(float(direction @ direction), float(excess @ excess) / 4)
        if not norm:
            self._step = 0.0
            return
        length = self._step * (1 - _DEFLECTION) * max(bound - value, 0.0) / norm
        self._trial = np.maximum(prices + length * direction, options.floors)

    def promising(self, value: float) -> Indices:
        """The options that can be part of a choice that is worth at least `value`."""
        profits = self._profits(self.prices)
        chosen = self._best_options(profits)
        least = np.full(len(self._blocks), np.inf)
        np.minimum.at(least, self._options.kinds[chosen], profits[chosen])
        forced = self.prices.sum() + profits[chosen].sum() + profits - least[self._options.kinds]
        return np.flatnonzero(forced >= value - self._slack - 1e-6)

    def _profits(self, prices: Array) -> Array:
        np.maximum(self._options.values, prices, out=self._buffer)
        return np.asarray(self._buffer.sum(axis=1) - prices.sum())

    def _best_options(self, profits: Array) -> Indices:
        best = zip(self._blocks, map(len, self._options.robots), strict=True)
        return np.concatenate([block[np.argsort(-profits[block])[:count]] for block, count in best])
