"""Drawing sets of failures, and how far their mean can be trusted."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaincinv, ndtri

from coverage_ros.model.types import Array, Mask

REPORTING, FITTING, JUDGING = 4, 5, 6
"""Streams of random numbers under one seed: for results, for steps, and for comparing plans."""

_DEEPEST = 48  # ranks, which bounds the memory for very unreliable robots


def depth_for(reliabilities: Array, chance: float) -> int:
    """How many of a point's best robots to keep, for about this `chance` that all are down."""
    failing = np.clip(1.0 - reliabilities.mean(), 1e-9, 0.99)
    return min(math.ceil(math.log(chance) / math.log(failing)) + 1, len(reliabilities), _DEEPEST)


def sample_failures(reliabilities: Array, count: int, seed: list[int]) -> Iterator[Mask]:
    """Draw masks of the robots that work, given that at least one fails.

    Args:
        reliabilities: the chance that each works, shaped (n,).
        count, seed: how many to draw, and from which stream of random numbers.
    """
    rng = np.random.default_rng(seed)
    first_failure = (1.0 - reliabilities) * np.append(1.0, np.cumprod(reliabilities[:-1]))
    for first in rng.choice(len(reliabilities), count, p=first_failure / first_failure.sum()):
        working = rng.random(len(reliabilities)) < reliabilities
        working[:first], working[first] = True, False
        yield working


def confidence_interval(
    costs: Array, confidence: float, floor: float, ceiling: float
) -> tuple[float, float]:
    """An interval for the mean of `costs`, which lie between `floor` and `ceiling`.

    Costs have a long upper tail that a sample may miss altogether, so Student's interval is too
    low too often. Each end here is a quantile of the Bayesian bootstrap with one more, adverse,
    observation: `floor` for the lower end, and for the upper the larger of the highest cost
    seen and twice the mean. With only two possible costs this is close to Clopper and Pearson's.

    Args:
        costs, floor, ceiling: the samples, and the least and most that a cost can be, in metres.
        confidence: the chance that the interval holds the true mean.
    """
    tail, mean = (1.0 - confidence) / 2.0, float(costs.mean())
    adverse = max(float(costs.max()), min(2.0 * mean, ceiling))
    low = _bootstrap_quantile(np.append(costs, floor), tail)
    high = _bootstrap_quantile(np.append(costs, adverse), 1.0 - tail)
    return min(low, mean), max(high, mean)


def _bootstrap_quantile(values: Array, level: float) -> float:
    """A quantile of the mean under flat Dirichlet weights, from its first three moments."""
    count, deviations = len(values), values - values.mean()
    spread = math.sqrt((deviations**2).mean() / (count + 1))
    if spread == 0.0:
        return float(values[0])
    skew = 2.0 * ((deviations / spread) ** 3).mean() / ((count + 1) * (count + 2))
    if abs(skew) < 1e-4:
        score = ndtri(level)
    else:
        shape = 4.0 / skew**2
        score = (gammaincinv(shape, level if skew > 0 else 1.0 - level) - shape) * skew / 2.0
    return float(np.clip(values.mean() + spread * score, values.min(), values.max()))
