"""The Voronoi partition of a network, for any mix of sensors and for robots that can fail."""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.network.groups import (
    NEGLIGIBLE,
    GroupRanking,
    Points,
    joined,
    matches,
    runs,
    sums,
)
from coverage_ros.objectives.network.sensing import TeamSensors
from coverage_ros.objectives.network.stretches import Spans, Stretches
from coverage_ros.objectives.network.tree import contending

_PROBES = np.linspace(0.0, 1.0, 17)
_JUST_INSIDE = 1e-7  # of a piece's length, to stay off the jumps at its ends
_CROWD, _MOST_HALVINGS = 24, 6  # robots on a span, above which it is halved so often
_BATCH = 100_000  # pairs of robots compared at once


class OwnedSpans(NamedTuple):
    """Spans, each with a robot and the chance that all that are better there are down."""

    spans: Spans
    robots: Indices
    turns: Array


def rank(team: TeamSensors, places: Indices, robots: Indices, distances: Array) -> GroupRanking:
    """The tie rule: the robot that senses a place better, else the nearer, else the earlier.

    Args:
        team: the sensors.
        places, robots, distances: rows of a place's number, a robot and the metres between them.
    """
    keys = (-team.value(robots, distances), distances) if team.mixed else (distances,)
    return GroupRanking(places, team.risks[robots], *keys)


def partition(
    network: Stretches, team: TeamSensors, stretches: Indices, robots: Indices, wanted: Mask
) -> OwnedSpans:
    """The cells of some robots.

    Args:
        network, team: the stretches and all robots.
        stretches, robots: the pairs that `CircleTree.contenders` gives.
        wanted: a mask of the robots whose cells are wanted.
    """
    heads, groups = runs(stretches)
    spans, groups, robots = _thin_out(
        network, team, network.whole(stretches[heads]), groups, robots
    )
    work = np.bincount(groups).astype(float) ** 2
    ends = groups.searchsorted(runs((work.cumsum() // _BATCH).astype(np.intp))[0][1:])
    batches = zip(np.split(groups, ends), np.split(robots, ends), strict=True)
    claimed, claimants, turns = zip(
        *(_partition(network, team, spans, *batch, wanted) for batch in batches), strict=True
    )
    return OwnedSpans(Spans(*joined(*claimed)), np.concatenate(claimants), np.concatenate(turns))


def _thin_out(
    network: Stretches, team: TeamSensors, spans: Spans, groups: Indices, robots: Indices
) -> tuple[Spans, Indices, Indices]:
    """Halve the spans that far more robots contend for than can count at one point."""
    crowding = np.minimum(team.risks / (3 * math.log(NEGLIGIBLE)), 1 / _CROWD)
    for _ in range(_MOST_HALVINGS):
        crowded = (sums(groups, crowding[robots], len(spans.low)) > 1).nonzero()[0]
        if not len(crowded):
            break
        halved, spans = spans.cut(crowded, spans.middles[crowded])
        groups, rows = matches(halved, groups)
        robots, centres = robots[rows], network.at(spans.stretches, spans.middles)
        distances = np.abs(centres[groups] - team.positions[robots])
        kept = contending(team, groups, robots, distances, (spans.high - spans.low)[groups] / 2)
        groups, robots = groups[kept], robots[kept]
    return spans, groups, robots


def _partition(
    network: Stretches,
    team: TeamSensors,
    spans: Spans,
    groups: Indices,
    robots: Indices,
    wanted: Mask,
) -> OwnedSpans:
    """Cut wherever two robots may change places, and rank them at the middle of each piece."""
    heads, renumbered = runs(groups)
    spans, groups = spans.take(groups[heads]), renumbered
    feet = network.relative(spans.stretches[groups], team.positions[robots])
    rows = np.arange(len(robots))
    first, second = ranges(rows + 1, groups.searchsorted(groups, side="right") - rows - 1)
    matter = wanted[robots[first]] | wanted[robots[second]]
    first, second = first[matter], second[matter]

    cut_rows, cuts = first, _bisectors(feet[first], feet[second])
    if team.mixed:
        unlike = team.kinds[robots[first]] != team.kinds[robots[second]]
        pairs = np.array([first[unlike], second[unlike]])
        which, at = _takeovers(team, spans.take(groups[pairs[0]]), robots[pairs], feet[pairs])
        cut_rows, cuts = np.append(cut_rows, pairs[0, which]), np.append(cuts, at)
    cut_from, pieces = spans.cut(groups[cut_rows], cuts)

    piece, rows = matches(cut_from, groups)
    ranking = rank(team, piece, robots[rows], np.abs(feet[rows] - pieces.middles[piece]))
    claimed = ranking.counts & wanted[robots[rows[ranking.order]]]
    chosen = ranking.order[claimed]
    return _join(pieces, piece[chosen], robots[rows[chosen]], ranking.turns[claimed])


def _bisectors(first: Points, second: Points) -> Array:
    """Where along a stretch two robots are equally far; NaN if that is nowhere or everywhere."""
    gaps = first.real - second.real
    lean = (first.imag**2 - second.imag**2) / np.where(gaps == 0, np.nan, gaps)
    return (first.real + second.real + lean) / 2


def _takeovers(
    team: TeamSensors, spans: Spans, robots: Indices, feet: Points
) -> tuple[Indices, Array]:
    """Where on each span one of two unlike robots may take over from the other.

    `robots` and `feet` are indexed [which of the two, span]. Between its foot and its rings each
    f is continuous and monotonic, so two can cross only where their ranges overlap.
    """
    crossings = [spans.ring_crossings(feet[k], team.rings[team.kinds[robots[k]]]) for k in (0, 1)]
    rows, pieces = spans.cut(*joined(*crossings))
    inset = _JUST_INSIDE * (pieces.high - pieces.low)
    low, high = pieces.low + inset, pieces.high - inset

    def values(rows: Indices, along: Array) -> list[Array]:
        return [team.value(robots[k, rows], np.abs(feet[k, rows, None] - along)) for k in (0, 1)]

    one, other = values(rows, np.column_stack([low, high]))
    sides = np.sign(one - other)
    at_jump = (sides[1:, 0] != sides[:-1, 1]) & (rows[1:] == rows[:-1])
    jump_rows, jumps = rows[1:][at_jump], pieces.low[1:][at_jump]

    along = np.column_stack([low, high])
    for _ in range(2):
        highest = np.minimum(*(np.maximum(f[:, 1:], f[:, :-1]) for f in (one, other)))
        lowest = np.maximum(*(np.minimum(f[:, 1:], f[:, :-1]) for f in (one, other)))
        changing = (one[:, 1:] != one[:, :-1]) | (other[:, 1:] != other[:, :-1])
        which, step = ((highest >= lowest) & changing).nonzero()
        rows, low, high = rows[which], along[which, step], along[which, step + 1]
        along = low[:, None] + (high - low)[:, None] * _PROBES
        one, other = values(rows, along)
    lead = one - other
    which, step = ((lead[:, 1:] > 0) != (lead[:, :-1] > 0)).nonzero()
    share = lead[which, step] / (lead[which, step] - lead[which, step + 1])
    roots = along[which, step] + share * (along[which, step + 1] - along[which, step])
    return np.append(jump_rows, rows[which]), np.append(jumps, roots)


def _join(pieces: Spans, piece: Indices, robots: Indices, turns: Array) -> OwnedSpans:
    """Make one span of the neighbouring pieces that a robot claims alike."""
    order = robots.argsort(kind="stable")
    spans, robots, turns = pieces.take(piece[order]), robots[order], turns[order]
    starts = np.ones(len(robots) + 1, dtype=bool)
    starts[1:-1] = (
        (robots[1:] != robots[:-1])
        | (spans.stretches[1:] != spans.stretches[:-1])
        | (spans.low[1:] != spans.high[:-1])
        | (np.abs(turns[1:] - turns[:-1]) > 1e-7 * turns[1:])
    )
    first, last = starts[:-1], starts[1:]
    longer = Spans(spans.stretches[first], spans.low[first], spans.high[last])
    return OwnedSpans(longer, robots[first], turns[first])
