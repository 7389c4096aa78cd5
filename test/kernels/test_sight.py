"""The kernel for sight and walks, against GEOS and against looking at every pair."""

import pickle

import numpy as np
import pytest
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from coverage_ros.kernels.sight import (
    BendGraph,
    CellContest,
    LastLegs,
    Origin,
    SegmentTree,
    VisibilityPolygon,
)
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.sight import Walls
from coverage_ros.model.geodesics.walks import Destinations


def yard(seed):
    """A square with upright and turned obstacles, and places in it. Some are level with corners."""
    rng = np.random.default_rng(seed)
    boxes = [shapely.box(x, y, x + 2.1, y + 1.1) for x, y in rng.integers(1, 17, (8, 2))]
    wedges = shapely.polygons(rng.uniform(2, 18, (8, 1, 2)) + rng.uniform(-1.5, 1.5, (8, 3, 2)))
    parts = shapely.get_parts(shapely.box(0, 0, 20, 20) - shapely.union_all([*boxes, *wedges]))
    shape, points = max(parts, key=shapely.area), rng.uniform(0, 20, (150, 2))
    points[:3, 1] = np.rint(points[:3, 1])
    return shape, points[shapely.contains_xy(shape, *points.T)]


def in_sight(shape, eye, points):
    """GEOS 3.12 covers no line of length 0."""
    lines = shapely.linestrings([[eye, point] for point in points])
    return shapely.covers(shape, lines) | (points == eye).all(axis=1)


def test_distances_to_segments_agree_with_geos():
    shape, points = yard(0)
    walls = Walls(shape)
    tree = SegmentTree(walls.corners, walls.corners[walls.after])
    assert tree.distances(points) == pytest.approx(shape.boundary.distance(shapely.points(points)))
    assert np.isnan(tree.distances([[np.nan, 0.0]])).all()


@pytest.mark.parametrize("seed", range(4))
def test_every_way_of_looking_agrees_with_geos(seed):
    shape, points = yard(seed)
    walls, rising = Walls(shape), points[np.argsort(points[:, 1])]
    for eye in points[:6]:
        seen, view = in_sight(shape, eye, rising), walls.view(eye)
        assert (view.sees(*(rising - eye).T) == seen).all()
        assert [walls.in_sight(eye, point) for point in rising] == seen.tolist()
        found = view.tangents(SegmentTree(rising, rising), None, None, 0.0)
        assert sorted(found) == np.flatnonzero(seen).tolist()
        for reach in 5.0, np.inf:
            near = np.flatnonzero(seen & (np.hypot(*(rising - eye).T) < reach))
            numbers, lengths, *offsets = walls.view(eye, reach).within(*rising.T, reach)
            assert numbers.tolist() == near.tolist()
            assert np.array_equal(offsets, (rising[near] - eye).T)
            assert lengths == pytest.approx(np.hypot(*offsets))
        angles = view.bearings + 1e-7
        ends = eye + view.depths(angles)[:, None] * np.c_[np.cos(angles), np.sin(angles)]
        assert shapely.distance(shape.boundary, shapely.points(ends)).max() < 1e-7


def test_the_nearest_segment_is_nearest_and_a_tree_can_be_pickled():
    rng = np.random.default_rng(0)
    ends = rng.uniform(0, 9, (200, 1, 2)) + rng.uniform(0, 1, (200, 2, 2))
    points, tree = rng.uniform(-3, 12, (80, 2)), SegmentTree(ends[:, 0], ends[:, 1])
    gaps = shapely.distance(shapely.points(points)[:, None], shapely.linestrings(ends))
    assert (pickle.loads(pickle.dumps(tree)).nearest(points) == gaps.argmin(axis=1)).all()


@pytest.mark.parametrize("seed", range(2))
def test_walks_are_those_of_the_whole_visibility_graph(seed):
    shape, points = yard(seed)
    points, room = points[:40], Room(shape)
    nodes = np.vstack([points, room.roadmap.bends])
    graph = [in_sight(shape, node, nodes) * np.hypot(*(nodes - node).T) for node in nodes]
    true = dijkstra(np.array(graph), indices=range(5))[:, : len(points)]
    places = Destinations(room, points)
    walks = [places.walks(start) for start in points[:5]]
    assert np.array([each.lengths for each in walks]) == pytest.approx(true, abs=1e-5)
    sources, lengths, firsts = places.nearest(points[[0, 1, 2, 3, 4, 0]])
    waypoints = places.heading_for(firsts, points)
    assert (sources == true.argmin(axis=0)).all()
    assert lengths == pytest.approx(true.min(axis=0), abs=1e-5)
    for place, source in enumerate(sources):
        assert (waypoints[place] == places.waypoints(walks[source], [place])).all()
    some = places.walks(points[0], np.array([7, 3])).lengths
    assert np.flatnonzero(np.isfinite(some)).tolist() == [3, 7]


@pytest.mark.parametrize("tabulated", [False, True])
def test_a_search_among_bends_agrees_with_scipy_and_the_first_step_wins_a_tie(tabulated):
    rng = np.random.default_rng(0)
    lines = csr_array(rng.integers(1, 4, (60, 60)) * (rng.random((60, 60)) < 0.04), dtype=float)
    graph = pickle.loads(
        pickle.dumps(BendGraph(lines.indptr, lines.indices, lines.data, tabulated))
    )
    bends, steps = np.array([7, 3, 7, 20]), np.array([2.0, 0.0, 2.0, 1.0])
    true = dijkstra(lines, indices=bends) + steps[:, None]
    reached = np.isfinite(true.min(axis=0))
    assert 10 < reached.sum() < 60

    lengths, befores, roots = graph.search(bends, steps)
    assert (lengths == true.min(axis=0)).all()
    assert (roots == np.where(reached, true.argmin(axis=0), 4)).all()
    for bend in np.flatnonzero(befores >= 0):
        assert lengths[bend] == lengths[befores[bend]] + lines[befores[bend], bend]
    again, firsts = graph.reach(bends, steps)
    assert (again == lengths).all()
    assert (firsts == np.append(bends, 0)[roots]).all()


def test_wrong_inputs_raise_and_odd_numbers_do_no_harm():
    points, none = np.array([[1.0, 1.0], [2.0, 3.0]]), np.empty((0, 2))
    tree = SegmentTree(points, points[::-1])
    view, legs = VisibilityPolygon(tree, np.zeros(2), 9), LastLegs(points, points, none, ([], []))
    origin = Origin(0, 0, view, [], [])
    for wrong in (
        lambda: SegmentTree(points, points[:1]),
        lambda: tree.nearest(np.zeros(2)),
        lambda: VisibilityPolygon(None, np.zeros(2), 9),
        lambda: view.sees(np.zeros(3), np.zeros(2)),
        lambda: view.tangents(tree, np.zeros((1, 4)), None, 0),
        lambda: LastLegs(points, points, points, ([0], [2])),
        lambda: Origin(0, 0, None, [], []),
        lambda: legs.walks(origin, [-1]),
        lambda: legs.walks(None),
        lambda: legs.walks(Origin(0, 0, view, [1.0], [0])),
        lambda: legs.nearest(points[:1], [None], [], []),
        lambda: legs.nearest(none, [], [], []),
        lambda: BendGraph([0, 1], [1], [1.0], True),
        lambda: BendGraph([0, 1], [0], [-1.0], True),
        lambda: BendGraph([0, 0, 0], [], [], True).reach([2], [1.0]),
        lambda: CellContest(legs, [2], origin, [0.0], 1),
        lambda: CellContest(legs, [0], origin, [0.0], 1).against(points, [1], [True], None),
        lambda: CellContest(legs, [0], origin, [0.0], 1).against(points[:1], [1], [True], print),
    ):
        with pytest.raises((ValueError, IndexError, TypeError)):
            wrong()
    odd = np.array([np.nan, np.inf, -np.inf, 1e308, 0.0])
    assert view.sees(odd, odd[::-1]).shape == (5,)
    for x in odd:
        assert VisibilityPolygon(tree, [x, 0], np.inf).sees([0.0], [0.0]).all()
    assert VisibilityPolygon(SegmentTree(none, none), [0, 0], np.inf).sees([5.0], [1.0]).all()
