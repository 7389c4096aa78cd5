"""The places that are open to a robot are exactly those at which the team meets its constraints."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

import coverage_ros as cr
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.planning.rules import PlacementRules

YARD = cr.Area(shapely.box(0, 0, 8, 6) - shapely.box(3, 2, 4, 4))
PLACES = YARD.sample(60, np.random.default_rng(0))


def rules_for(count, radius=0.0, link_margin=0.0, **constraints):
    robots = [cr.Robot(name=f"r{i}", radius=radius) for i in range(count)]
    scenario = cr.Scenario(world=YARD, robots=robots, constraints=Constraints(**constraints))
    return PlacementRules(scenario, cr.Team.of(robots, PLACES[:count]), PLACES, None, link_margin)


@pytest.mark.parametrize(
    "keys",
    [
        {"radius": 0.6},
        {"min_distance": 1.5},
        {"sites": PLACES},
        {"connectivity": Connectivity(range=3, base=(1, 1))},
        {"connectivity": Connectivity(range=4, survives=1)},
        {"connectivity": Connectivity(range=4.5, line_of_sight=True)},
    ],
)
def test_open_places_are_those_that_are_allowed(keys):
    rules, rng, verdicts = rules_for(4, **keys), np.random.default_rng(1), set()
    for _ in range(8):
        others = rng.permutation(PLACES)[:3]
        teams = [np.vstack([place, others]) for place in PLACES]
        allowed = list(map(rules.allows, teams))
        if any(allowed):
            assert rules.open_to(0, teams[0]).tolist() == allowed
            assert rules.relaxed().open_to(0, teams[0]).all()
            verdicts |= set(allowed)
    assert verdicts == {False, True}


def test_a_team_that_is_being_built_gets_a_chain_of_relays():
    radio = Connectivity(range=2.8, base=(0.5, 0.5))
    rules, positions = rules_for(5, connectivity=radio), np.tile([7.5, 5.5], (5, 1))
    assert not rules.open_to(1, positions, np.arange(5) < 1).any()
    for robot in range(1, 5):
        open_ = rules.open_to(robot, positions, np.arange(5) < robot, spare=4 - robot)
        positions[robot] = PLACES[open_][0]
    assert rules.allows(positions)


def test_a_margin_shortens_only_the_new_link():
    radio, positions = Connectivity(range=3), np.array([[0, 0], [1, 1], [1, 3.9]])
    open_ = rules_for(3, link_margin=1, connectivity=radio).open_to(0, positions)
    assert open_.any()
    assert (open_ == (cdist(positions[1:], PLACES).min(axis=0) <= 2)).all()
