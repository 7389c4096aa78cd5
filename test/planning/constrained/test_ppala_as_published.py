"""PPALA against a separate transcription of the paper. The two share only ∇H."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.examples import find_scenario
from coverage_ros.model.settings.constraints import Regularization
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.ppala import PpalaSettings
from coverage_ros.model.team import Team
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan

STARTS = np.array([[0.3, 0.35], [0.42, 0.4], [0.55, 0.62], [0.7, 0.45], [0.5, 0.45]])
EPSILON, W, TAU, DELTA, ALPHA = 0.1, 20.0, 0.1, 0.12, 0.02
PUBLISHED = PpalaSettings(
    rescale=False, step=0.002, omega=3, beta=0.4, kappa=0.3, sigma=0.5, sigma_decay=0.1,
    slack_bound=0.15, tolerance=1e-12,
)  # fmt: skip


def constraints(x):
    """ḡ of (7), and its gradient by the cofactors of Lemma II.3."""
    n = len(x)
    basis = np.linalg.qr(np.eye(n) - 1 / n)[0][:, : n - 1]
    pairs = list(combinations(range(n), 2))
    laplacian, derivative = np.zeros((n, n)), np.zeros((n, 2, n, n))
    g, jacobian = np.zeros(len(pairs) + 1), np.zeros((len(pairs) + 1, n, 2))
    for row, (i, j) in enumerate(pairs):
        distance = np.linalg.norm(x[i] - x[j])
        unit, weight = (x[i] - x[j]) / distance, 1 / (1 + np.exp(-W * (EPSILON - distance)))
        incidence = np.eye(n)[i] - np.eye(n)[j]
        link = np.outer(incidence, incidence)
        laplacian += weight * link
        derivative -= W * weight * (1 - weight) * np.einsum("i,k,ab->ikab", incidence, unit, link)
        g[row], jacobian[row] = DELTA - distance, -np.outer(incidence, unit)
    matrix = basis.T @ laplacian @ basis
    cofactors = np.linalg.det(matrix) * np.linalg.inv(matrix).T
    g[-1] = TAU - np.linalg.det(matrix)
    jacobian[-1] = -np.einsum("ab,ikab->ik", cofactors, basis.T @ derivative @ basis)
    return g, jacobian


def algorithm_1(gradient_of_h, s, iterations):
    rho, x = s.omega / (1 + s.omega * s.beta), STARTS
    u = np.clip(-constraints(x)[0], 0, s.slack_bound)
    lam, mu, path = 0 * u, 0 * u, [x]
    for t in range(iterations):
        g, jacobian = constraints(x)
        gradient = gradient_of_h(x) + np.tensordot(lam + rho * (g + u), jacobian, 1)
        pull = 2 * s.step * ALPHA / len(x)  # r of (17), toward the middle of the unit square
        x = np.clip((x - s.step * gradient + pull * 0.5) / (1 + pull), 0, 1)
        u = np.clip(u - s.kappa * (lam + rho * (g + u)), 0, s.slack_bound)
        mu = mu + s.sigma / (1 + s.sigma_decay * t) * (lam - mu)
        lam = mu + rho * (constraints(x)[0] + u)
        path.append(x)
    return np.array(path)


def published(settings, iterations):
    base = load_scenario(find_scenario("agerman_five"))
    return replace(
        base,
        robots=tuple(replace(r, start=tuple(x)) for r, x in zip(base.robots, STARTS, strict=True)),
        constraints=replace(base.constraints, min_distance=DELTA),
        regularization=Regularization(weight=ALPHA),
        planner=PlannerSettings(method="ppala", max_iterations=iterations, ppala=settings),
    )


@pytest.mark.parametrize(
    "change", [{}, {"kappa": 0.6}, {"sigma": 0.1}, {"sigma_decay": 0}, {"slack_bound": 9}], ids=str
)
@pytest.mark.slow
def test_every_iterate_is_that_of_algorithm_1(change):
    scenario = published(replace(PUBLISHED, **change), 40)
    objective = objective_for(scenario).for_fitting()

    def gradient_of_h(x):
        return -objective.evaluate(Team.of(scenario.robots, x)).gradient

    found = plan(scenario).solution.paths[:41]
    expected = algorithm_1(gradient_of_h, scenario.planner.ppala, 40)
    assert found == pytest.approx(expected, abs=1e-9)
    if change:
        assert np.abs(found - algorithm_1(gradient_of_h, PUBLISHED, 40)).max() > 1e-5


@pytest.mark.slow
def test_the_published_form_approaches_the_optimum_of_the_rescaled_one():
    settings = PpalaSettings(rescale=False, step=0.02)
    ours, theirs = (plan(published(each, 2000)) for each in (PpalaSettings(), settings))
    assert theirs.solution.details["violation"] < 1e-5
    assert theirs.evaluation.value == pytest.approx(ours.evaluation.value, rel=0.03)
    first, second = (each.solution.details["multipliers"][-1] for each in (ours, theirs))
    assert second == {"constraint": "determinant", "value": pytest.approx(first["value"], rel=0.2)}
