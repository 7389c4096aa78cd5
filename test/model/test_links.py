import math

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from scipy.special import expit

from coverage_ros.errors import InputError
from coverage_ros.model.links import log_determinant, measure_links
from coverage_ros.model.settings.constraints import Connectivity


def cofactor_form(nodes, reach, steepness):
    """det M and tr(Cᵀ ∂M) for M = PᵀLP, as Lemma II.3 of the paper has them."""
    count, distances = len(nodes), cdist(nodes, nodes) + np.eye(len(nodes))
    basis = null_space(np.ones((1, count)))

    def reduced(adjacency):
        return basis.T @ (np.diag(adjacency.sum(axis=1)) - adjacency) @ basis

    weights = expit(steepness * (reach - distances)) * (1 - np.eye(count))
    matrix = reduced(weights)
    cofactors = np.zeros(matrix.shape)
    for i, j in np.ndindex(matrix.shape):
        cofactors[i, j] = (-1) ** (i + j) * np.linalg.det(np.delete(np.delete(matrix, i, 0), j, 1))
    gradient = np.zeros(nodes.shape)
    for i, axis in np.ndindex(nodes.shape):
        change = np.zeros((count, count))
        slopes = -steepness * weights[i] * (1 - weights[i])
        change[i] = change[:, i] = slopes * (nodes[i, axis] - nodes[:, axis]) / distances[i]
        gradient[i, axis] = np.trace(cofactors.T @ reduced(change))
    return np.linalg.det(matrix), gradient


@pytest.mark.parametrize("apart", [0.0, 0.9])
def test_the_determinant_agrees_with_the_cofactor_form(apart):
    nodes = np.random.default_rng(0).random((7, 2)) * 0.3
    nodes[4:, 0] += apart
    determinant, slope = cofactor_form(nodes, 0.1, 20)
    value, gradient = log_determinant(nodes, 0.1, 20)
    assert value == pytest.approx(math.log(determinant), abs=1e-8)
    assert gradient == pytest.approx(slope / determinant, abs=1e-6)


@pytest.mark.parametrize(
    ("count", "side", "rounding"),
    [(6, 0.4, 0), (6, 0.1, 0.06), (12, 1000, 0), (200, 0.2, 0), (200, 100, 0)],
)
@pytest.mark.slow
def test_the_gradient_is_finite_and_agrees_with_finite_differences(count, side, rounding):
    rng = np.random.default_rng(1)
    nodes, direction = rng.random((count, 2)) * side, rng.normal(size=(count, 2))
    value, gradient = log_determinant(nodes, 0.1, 20, rounding)
    ahead, behind = (
        log_determinant(nodes + step * direction, 0.1, 20, rounding)[0] for step in (1e-6, -1e-6)
    )
    assert np.isfinite(value)
    assert (gradient * direction).sum() == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)


def test_a_determinant_far_below_the_smallest_float_is_exact():
    """Only the chain itself counts: det = 3·a₁·a₂, with log a = 20·(0.1 − d)."""
    value, gradient = log_determinant(np.array([[0.0, 0], [100, 0], [300, 0]]), 0.1, 20)
    assert value == pytest.approx(math.log(3) + 20 * (0.2 - 300))
    assert gradient == pytest.approx(np.array([[20, 0], [0, 0], [-20, 0]]))


def test_robots_on_one_spot_give_the_complete_graph_and_rounding_gives_less():
    value, gradient = log_determinant(np.ones((4, 2)), 0.1, 20)
    assert value == pytest.approx(3 * math.log(4 * expit(2)))
    assert not gradient.any()
    assert log_determinant(np.ones((4, 2)), 0.1, 20, 0.01)[0] < value


@pytest.mark.parametrize("reach", [0.15, 0.4])
def test_links_agree_with_networkx(reach):
    positions = np.random.default_rng(2).random((20, 2))
    links = measure_links(positions, Connectivity(range=reach, base=(0.5, 0.5)))
    whole = nx.from_numpy_array(cdist(links.nodes, links.nodes))
    graph = nx.empty_graph(21)
    graph.add_edges_from((i, j) for i, j, d in whole.edges(data="weight") if d <= reach)
    assert set(map(tuple, links.pairs.tolist())) == set(graph.edges)
    assert links.connected == nx.is_connected(graph) == (reach == 0.4)
    tree = nx.minimum_spanning_tree(whole)
    assert links.longest_link == max(d for *_, d in tree.edges(data="weight"))
    spectrum = np.linalg.eigvalsh(nx.laplacian_matrix(graph).toarray())
    assert links.algebraic_connectivity == pytest.approx(spectrum[1], abs=1e-9)


@pytest.mark.parametrize("count", [0, 1])
def test_a_team_without_pairs_is_connected(count):
    links = measure_links(np.zeros((count, 2)), Connectivity(range=1, steepness=2, threshold=1))
    assert links.connected
    assert (links.longest_link, links.closest, links.log_determinant) == (0, math.inf, 0)
    assert links.nodes[links.tree].shape == links.nodes[links.pairs].shape == (0, 2, 2)


def test_the_base_is_no_robot():
    links = measure_links(np.array([[0.0, 0], [3, 0]]), Connectivity(range=3, base=(0, 0)))
    assert (links.closest, links.connected) == (3, True)


@pytest.mark.parametrize("half", [{"steepness": 20}, {"threshold": 0.1}])
def test_half_of_the_smooth_form_is_refused(half):
    with pytest.raises(InputError, match="needs a"):
        Connectivity(range=1, **half)
