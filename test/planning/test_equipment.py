"""`views`, `price`, `count: auto` and `constraints.budget`."""

import csv
import json
import re
from itertools import product

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.objectives.zones import zone_sight
from coverage_ros.planning.equipment import mixes
from coverage_ros.planning.sight import search
from support.files import load, refused, write
from support.scenes import command, result_of

pytestmark = pytest.mark.slow

ROAD = {"network": {"vertices": [[0, 0], [24, 0]], "edges": [[0, 1]]}}
SITES = [[x, 0] for x in (1, 3, 5, 8, 12, 15, 19, 22)]
MODELS = {"small": (3, 2.0), "large": (5, 4.0)}  # the price and the radius
TILLS = {"name": "tills", "area": [[3.2, -1], [4.8, -1], [4.8, 1], [3.2, 1]], "views": 2}
ROOM = {"area": [[0, 0], [12, 0], [12, 6], [0, 6]]}


@pytest.fixture(autouse=True)
def few_places(monkeypatch):
    monkeypatch.setattr(search, "_PLACES", 150)
    monkeypatch.setattr(mixes, "_PLACES", 150)


def road(budget=None, **keys):
    robots = [
        {"name": name, "count": "auto", "price": price, "sensor": {"type": "disk", "radius": r}}
        for name, (price, r) in MODELS.items()
    ]
    constraints = {"sites": SITES} | ({} if budget is None else {"budget": budget})
    keys = {"planner": {"max_iterations": 4}} | keys
    return {"world": ROAD, "robots": robots, "zones": [TILLS], "constraints": constraints} | keys


@pytest.fixture(scope="module")
def every_team():
    """The price and the metres covered of each choice for the sites that sees the tills twice."""
    x, teams = np.arange(0.05, 24, 0.1), []
    for choice in product([(0, 0.0), *MODELS.values()], repeat=len(SITES)):
        prices, radii = np.array(choice).T
        views = (np.abs(x - np.array(SITES)[:, :1]) < radii[:, None]).sum(axis=0)
        if (views[(x > 3.2) & (x < 4.8)] >= 2).all():
            teams.append((prices.sum(), 0.1 * (views > 0).sum()))
    return np.array(teams)


@pytest.mark.parametrize("percent", [60, 95])
def test_the_cheapest_team_is_that_of_a_full_search(tmp_path, every_team, percent):
    plan = cr.plan(load(tmp_path, **road()), goal=f"{percent}%")
    cheapest = every_team[every_team[:, 1] >= 0.24 * percent, 0].min()
    assert sum(robot.price for robot in plan.scenario.robots) == cheapest
    assert plan.evaluation.value >= 0.24 * percent
    assert 0.6 * cheapest <= plan.solution.details["equipment"]["least_price"] <= cheapest


@pytest.mark.parametrize("budget", [11, 15])
def test_the_best_team_for_a_budget_is_that_of_a_full_search(tmp_path, every_team, budget):
    plan = cr.plan(load(tmp_path, **road(budget)))
    best = every_team[every_team[:, 0] <= budget, 1].max()
    assert plan.evaluation.value == pytest.approx(best, rel=1e-3)
    assert sum(robot.price for robot in plan.scenario.robots) <= budget


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        (road(2), (), "`constraints.budget` of 2 is too little"),
        (road(5), (), "budget` of 5 is too little.*'tills'"),
        (road(12), ("--goal", "95%"), "`constraints.budget` of 12 is too little.*95%"),
        (road(99, zones=[TILLS | {"views": 5}]), (), "at any price.*zone 'tills'"),
        (road(), ("--goal", "95%", "--most", 3), "--most allows no more"),
        (road(5, robots=[{"count": 2, "price": 3}]), (), "cost 6.*`constraints.budget` of 5"),
        (road(robots=[{"sensor": {"type": "disk", "radius": 2}}]), (), "0% of the zone 'tills'"),
    ],
)
def test_what_cannot_be_met_exits_with_3_and_is_named(tmp_path, keys, options, words):
    output = command("plan", write(tmp_path / "road.yaml", keys), *options, code=3).output
    assert re.search(words, output), output


def test_a_purchase_needs_a_question_and_prices(tmp_path):
    with refused("needs `constraints.budget`"):
        cr.plan(load(tmp_path, **road()))
    with refused("needs a `price`"):
        cr.plan(load(tmp_path, **road(9, robots=[{"count": "auto"}])))
    with pytest.raises(cr.UnsupportedError, match="leaves open how many"):
        cr.simulate(load(tmp_path, **road(9)))


def test_a_given_team_meets_the_views_before_it_covers_more(tmp_path):
    zone = {"name": "safe", "area": [[1, 1], [2, 1], [2, 2], [1, 2]], "views": 2}
    group = {"count": 2, "sensor": {"type": "disk", "radius": 2.5}}
    keys = {"robots": [group], "planner": {"max_iterations": 3}}
    plan = cr.plan(load(tmp_path, world=ROOM, zones=[zone], **keys))
    gaps = np.linalg.norm(plan.team.positions[:, None] - np.array(zone["area"]), axis=2)
    assert gaps.max() < 2.6
    assert zone_sight(plan.scenario, plan.team)[0].share >= 0.995


def test_the_files_of_a_purchase_and_reading_them_back(tmp_path):
    path, out = write(tmp_path / "road.yaml", road()), tmp_path / "out"
    output = command("plan", path, "--goal", "95%", "-o", out).output
    result, page = json.loads((out / "result.json").read_text()), (out / "plan.html").read_text()
    assert result["price"] == sum(MODELS[robot["group"]][0] for robot in result["robots"])
    assert "Zone tills: 100.0% is within range of 2 robots" in output
    assert result["headline"] in page and "Over the candidate places" in page
    with (out / "curve.csv").open(encoding="utf-8-sig") as stream:
        curve = [(float(row["price"]), float(row["share"])) for row in csv.DictReader(stream)]
    assert len(curve) > 3 and curve == sorted(curve)
    assert (result["price"], result["objective"]["share"]) in curve
    again = result_of("evaluate", path, "--positions", out / "plan.csv")
    assert (again["price"], again["headline"]) == (result["price"], result["headline"])
    assert (
        result_of(
            "simulate",
            path,
            "--positions",
            out / "result.json",
            "--set",
            "simulation.duration=1",
            "--no-page",
            "--no-bag",
            "-o",
            tmp_path / "run",
        )["price"]
        == result["price"]
    )
