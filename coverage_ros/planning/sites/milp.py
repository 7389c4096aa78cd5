"""The best choice of sites as a mixed-integer programme, solved by HiGHS.

Each point's options are sorted into levels of equal value. A variable for each level says whether
the point is served at least that well, which it can be only if it is at the level above, or if an
option of that level is chosen. This is Elloumi's formulation of the p-median problem. As in that
of García, Labbé and Marín, a point's poor levels are left out until a solution turns out to need
them. Leaving them out only flatters a solution, so every round gives a true bound.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.sparse import coo_array
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sites.lagrangian import LagrangianBound
from coverage_ros.planning.sites.options import Options

_OPTIMAL, _INFEASIBLE = 0, 2  # statuses of `milp`
_SCALE = 1e6  # of the whole objective as HiGHS sees it, whose tolerances are absolute


class Proof(NamedTuple):
    """What the solver established.

    Attributes:
        chosen: the best choice that is known, if any.
        bound: no choice is worth more; minus infinity if there is none, and plus if unknown.
    """

    chosen: Indices | None
    bound: float


def solve_exactly(
    problem: Problem,
    options: Options,
    rules: PlacementRules,
    known: Indices | None,
    relaxed: LagrangianBound | None,
) -> Proof:
    """Improve on the `known` choice until it is proved best, or the deadline comes.

    Args:
        problem: gives the deadline and the progress bar.
        options: the programme.
        rules: say which sites are too close together.
        known: the options of a feasible plan, if there is one.
        relaxed: a bound that rules out options and levels beforehand, if there is one.
    """
    kept, floors = np.arange(len(options.sites)), options.floors
    value, bound = (-math.inf if known is None else float(options.served(known).sum())), math.inf
    if known is not None and relaxed is not None:
        kept, bound = np.union1d(relaxed.promising(value), known), relaxed.bound
        floors = _level_below(options, kept, np.minimum(relaxed.prices, options.served(known)))
    while not (problem.expired or (relaxed and relaxed.proves(value, bound))):
        problem.progress("Proving", 0.0)
        chosen, proved, finished = _solve(options, rules, kept, floors, problem.deadline)
        bound = min(bound, relaxed.rounded(proved) if relaxed else proved)
        if chosen is None:
            break
        served = options.served(chosen)
        if served.sum() > value:
            known, value = chosen, float(served.sum())
        if (served >= floors).all():
            bound = value if finished else bound
            break
        floors = np.where(served < floors, _level_below(options, kept, served), floors)
    return Proof(known, value if relaxed and relaxed.proves(value, bound) else max(bound, value))


def _level_below(options: Options, kept: Indices, levels: Array) -> Array:
    values = options.values[kept]
    return np.maximum(values.max(axis=0, where=values < levels, initial=-np.inf), options.floors)


def _solve(
    options: Options, rules: PlacementRules, kept: Indices, floors: Array, deadline: float
) -> tuple[Indices | None, float, bool]:
    """The best `kept` options if no point is below its floor, a bound, and if they meet it."""
    values = options.values[kept]
    columns, points = np.nonzero(values > floors)
    order = np.lexsort((-values[columns, points], points))
    columns, points = columns[order], points[order]
    worth = values[columns, points]
    fresh = (np.diff(points, prepend=-1) != 0) | (np.diff(worth, prepend=np.inf) != 0)
    level_of, points, worth = fresh.cumsum() - 1, points[fresh], worth[fresh]
    continued = np.flatnonzero(points[1:] == points[:-1])
    steps = worth - floors[points]
    steps[continued] = worth[continued] - worth[continued + 1]

    count, levels = len(kept), np.arange(len(worth))
    size = count + len(levels)  # a variable for each option, then one for each level
    chain = _matrix(
        (len(levels), size),
        (levels, count + levels, 1.0),
        (continued + 1, count + continued, -1.0),
        (level_of, columns, -1.0),
    )
    wanted = np.array([len(robots) for robots in options.robots])
    kinds = _matrix((len(wanted), size), (options.kinds[kept], np.arange(count), 1.0))
    pairs = _conflicts(options, rules, kept)
    rows = np.arange(len(pairs))
    conflicts = _matrix((len(pairs), size), (rows, pairs[:, 0], 1.0), (rows, pairs[:, 1], 1.0))

    scale = _SCALE / (steps.sum() or 1.0)
    settings: dict[str, Any] = {"mip_rel_gap": 0.0}
    if deadline < math.inf:
        settings["time_limit"] = max(deadline - time.monotonic(), 1e-3)
    found = scipy.optimize.milp(
        np.append(np.zeros(count), -scale * steps),
        integrality=np.arange(size) < count,
        bounds=scipy.optimize.Bounds(0, 1),
        constraints=[
            scipy.optimize.LinearConstraint(chain, ub=0),
            scipy.optimize.LinearConstraint(kinds, wanted, wanted),
            scipy.optimize.LinearConstraint(conflicts, ub=1),
        ],
        options=settings,
    )
    if found.status == _INFEASIBLE:
        return None, -math.inf, True
    dual = found.mip_dual_bound
    bound = floors.sum() - dual / scale if dual is not None and math.isfinite(dual) else math.inf
    chosen = None if found.x is None else kept[found.x[:count] > 0.5]
    return chosen, float(bound), found.status == _OPTIMAL


def _conflicts(options: Options, rules: PlacementRules, kept: Indices) -> Indices:
    """The pairs of `kept` options, by their rows, that are on one site or too close together."""
    places = rules.places[options.sites[kept]]
    robots = np.array([alike[0] for alike in options.robots])[options.kinds[kept]]
    pairs = KDTree(places).query_pairs(1.01 * rules.gaps.max(), output_type="ndarray")
    apart = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    return np.asarray(pairs[apart < rules.gaps[robots[pairs[:, 0]], robots[pairs[:, 1]]]])


def _matrix(shape: tuple[int, int], *blocks: tuple[Indices, Indices, float]) -> coo_array:
    """A sparse matrix from blocks of rows and columns that each hold one value."""
    rows, columns = (
        np.concatenate([block[k] for block in blocks]).astype(np.int32) for k in (0, 1)
    )
    values = np.concatenate([np.full(len(block[0]), block[2]) for block in blocks])
    return coo_array((values, (rows, columns)), shape=shape)
