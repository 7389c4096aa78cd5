import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.model.worlds import Network

CORNER = [[0, 0], [3, 0], [3, 4]]


@pytest.mark.parametrize(
    ("vertices", "edges", "note"),
    [
        ([*CORNER, [3, 0]], [[0, 1], [1, 3], [3, 2]], "zero-length edges had their ends joined: 1"),
        (CORNER, [[0, 1], [1, 2], [1, 0]], "repeated edges count once: 1"),
        (CORNER, [[0, 1], [1, 1], [1, 2]], "edges from a vertex to itself were dropped: 1"),
        ([[9, 9], *CORNER], [[1, 2, 3]], "isolated vertices were dropped: 1"),
    ],
)
def test_odd_edges_are_tidied_with_a_note(vertices, edges, note):
    world = Network.from_edges(vertices, edges)
    assert world.notes == (note,)
    assert (world.size, world.parts, len(world.vertices)) == (7, 1, 3)


def test_a_polyline_may_return_to_its_start():
    world = Network.from_edges(CORNER, [[0, 1, 2, 0]])
    assert (world.size, world.notes) == (12, ())


def test_opposite_one_way_edges_are_one_two_way_link():
    world = Network.from_edges(CORNER, [[0, 1], [1, 0], [1, 2]], one_way=True)
    assert (world.one_way.tolist(), world.notes) == ([False, True], ())
    assert world.graph(True).toarray().tolist() == [[0, 3, 0], [3, 0, 4], [0, 0, 0]]
    assert world.graph(False)[2, 1] == 4


def test_a_crossing_without_a_vertex_is_a_bridge():
    assert Network.from_edges([[-1, 0], [1, 0], [0, -1], [0, 1]], [[0, 1], [2, 3]]).parts == 2


@pytest.mark.parametrize(
    ("vertices", "edges", "words"),
    [
        (CORNER, [[0, 1], [1, 3]], "edge 1 names vertex 3, but the vertices are numbered 0 to 2"),
        (CORNER, [[0, -1]], "edge 0 names vertex -1"),
        (CORNER, [[0]], "edge 0 needs two or more vertices"),
        (CORNER, [[1, 1]], "no edge of any length"),
        (CORNER, [], "no edge of any length"),
        ([[0, 0], [np.nan, 1]], [[0, 1]], "finite"),
    ],
)
def test_a_broken_network_is_refused(vertices, edges, words):
    with pytest.raises(InputError, match=words):
        Network.from_edges(vertices, edges)
