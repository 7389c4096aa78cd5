"""Robots that leave a local optimum, where the papers' law stays in it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.safety import undisturbed
from coverage_ros import RasterTerm, Simulation, evaluate, load_scenario, plan
from coverage_ros.control.behaviors.relocation.relocator import Relocation
from coverage_ros.control.behaviors.relocation.sites import sites_for
from coverage_ros.control.traffic.jams.protocol import JointPlanning
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.sensors import GaussianSensor
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Area, Network
from support.driving import ROOMS, robots, scene

STRIP = Area.from_rings([[0, 0], [16, 0], [16, 4], [0, 4]])
ROAD = Network.from_edges([[0, 2], [16, 2]], [[0, 1]])
NARROW = GaussianSensor(sigma=1)
ROUGH = {"delay": 0.2, "loss": 0.2}


def peaks(*places, sigma=0.6):
    return Density(tuple(GaussianTerm(center=(x, 2), sigma=sigma, weight=w) for x, w in places))


def pair(world=STRIP, far=14, weight=1.0, *, traits=None, **keys):
    """Two robots on one of two peaks."""
    team = robots((1.5, 2), (2.5, 2), **{"sensor": NARROW, "max_speed": 3, **(traits or {})})
    keys["control"] = {"rate": 4, "gain": 2, **keys.get("control", {})}
    return scene(team, world, density=peaks((2, 1), (far, weight)), **keys)


def rest(simulation, most=60):
    """Step until the team has been at rest for eight seconds. Gives the robots' sorted x."""
    begun = busy = simulation.time
    while simulation.time < busy + 8:
        assert simulation.step().truth.collisions == 0
        assert simulation.time < begun + most
        busy = busy if simulation.settled else simulation.time
    return np.sort(simulation.team.positions[:, 0])


@pytest.mark.parametrize(("world", "far"), [(STRIP, 14), (ROAD, 14), (ROOMS, 7)])
@pytest.mark.slow
def test_a_robot_leaves_a_crowded_peak_for_an_empty_one(world, far):
    assert rest(Simulation(pair(world, far))) == pytest.approx([2, far], abs=0.1)


@pytest.mark.parametrize(("jammed", "x"), [(2, 2.5), (7, 14)])
def test_a_jam_shuts_the_way_for_good_unless_it_was_a_crowd(jammed, x, monkeypatch):
    stays, goes = pair().robots
    team = replace(stays, max_speed=0), replace(goes, max_speed=0.5)
    simulation = Simulation(replace(pair(), robots=team))
    while simulation.poses[1, 0] < 3.5:
        simulation.step()
    with monkeypatch.context() as patch:
        patch.setattr(JointPlanning, "unsolved", tuple("abcdefg"[:jammed]))
        for _ in range(8):
            simulation.step()
    assert rest(simulation)[1] == pytest.approx(x, abs=0.5)


def test_without_relocation_both_stay():
    assert rest(Simulation(pair(control={"relocation": False}))).max() < 3


@pytest.mark.parametrize("peers", ["direct", "relay"])
def test_loss_and_delay_send_only_one(peers):
    scenario = pair(simulation=ROUGH, control={"peers": peers, "peer_timeout": 3})
    assert rest(Simulation(scenario)) == pytest.approx([2, 14], abs=0.1)


@pytest.mark.parametrize(("far", "x"), [(7, 7), (14, 2.5)])
def test_a_small_gain_is_worth_a_short_way_but_not_a_long_one(far, x):
    assert rest(Simulation(pair(far=far, weight=0.2)))[1] == pytest.approx(x, abs=0.2)


@pytest.mark.parametrize(("reliability", "x"), [(1.0, 14), (0.5, 2)])
def test_unreliable_robots_back_each_other_up(reliability, x):
    scenario = pair(weight=0.4, traits={"reliability": reliability})
    assert rest(Simulation(scenario))[1] == pytest.approx(x, abs=0.5)


def test_the_gap_of_a_failure_is_filled_from_afar():
    simulation = Simulation(pair(weight=0.6))
    rest(simulation)
    simulation.fail(simulation.scenario.names[simulation.poses[:, 0].argmin()])
    assert rest(simulation) == pytest.approx([2], abs=0.1)


def test_unlike_robots_trade_places():
    wide, narrow = robots((3, 2), (12, 2), sensor=NARROW, max_speed=3)
    density = Density((*peaks((3, 8), sigma=0.3).terms, *peaks((12, 1), sigma=2).terms))
    team = replace(wide, sensor=GaussianSensor(sigma=2)), narrow
    scenario = scene(team, STRIP, density=density, control={"rate": 4, "gain": 2})
    simulation = Simulation(scenario)
    rest(simulation)
    assert simulation.poses[:, 0] == pytest.approx([12, 3], abs=0.3)


@pytest.mark.slow
def test_robots_that_cannot_pass_each_other_give_up_a_trade_after_one_search():
    wide, narrow = robots((3, 2), (12, 2), sensor=NARROW, max_speed=3, radius=0.2)
    density = Density((*peaks((3, 8), sigma=0.3).terms, *peaks((12, 1), sigma=2).terms))
    team = replace(wide, sensor=GaussianSensor(sigma=2)), narrow
    simulation = Simulation(scene(team, ROAD, density=density, control={"rate": 4, "gain": 2}))
    ticks = [simulation.step() for _ in range(4 * 45)]
    assert any("jammed" in state.reason for tick in ticks for state in tick.states)
    assert rest(simulation, most=9) == pytest.approx([3, 12], abs=0.3)


@pytest.mark.slow
def test_the_worst_case_nears_the_plan_where_the_papers_law_does_not():
    horseshoe = Network.from_edges([[12, 0], [0, 0], [0, 10], [12, 10]], [[0, 1, 2, 3]])
    team = robots((12, 0), (11, 0), (10, 0), (9, 0), max_speed=3)
    values = []
    for relocation in False, True:
        control = {"rate": 4, "gain": 2, "relocation": relocation}
        simulation = Simulation(scene(team, horseshoe, objective="worst_case", control=control))
        rest(simulation, most=90)
        values.append(simulation.value)
    best = plan(simulation.scenario).evaluation.value
    assert values[1] < 1.07 * best < 1.15 * best < values[0]


GAP = Area(STRIP.shape.difference(Area.from_rings([[8, 0.3], [9, 0.3], [9, 4], [8, 4]]).shape))
INBOUND = Network.from_edges([[0, 2], [4, 2], [16, 2]], [[0, 1], [2, 1]], one_way=[False, True])


@pytest.mark.parametrize(
    "keys",
    [
        {"world": GAP, "traits": {"radius": 0.2}},
        {"world": INBOUND},
        {"constraints": Constraints(connectivity=Connectivity(range=5))},
    ],
    ids=["too wide", "one-way", "radio"],
)
@pytest.mark.slow
def test_nobody_sets_out_for_a_place_that_it_may_not_have(keys):
    assert rest(Simulation(pair(**keys)), most=25).max() < 3


def test_the_scores_of_the_sites_are_the_expected_coverage():
    sensors = GaussianSensor(sigma=1), GaussianSensor(sigma=2), GaussianSensor(sigma=1.5)
    team = tuple(
        replace(robot, sensor=sensor, reliability=0.7)
        for robot, sensor in zip(robots(None, None, None), sensors, strict=True)
    )
    scenario = scene(team, STRIP, density=peaks((5, 1), (9, 2), sigma=2))
    sites = sites_for(scenario)
    claimed = np.array([sites.nearest(place) for place in (4 + 2j, 6 + 1j, 9 + 3j)])
    table = sites.table(scenario, Team.of(team, sites.places[claimed]), claimed[0])
    table.assign(claimed)
    scores = table.value + table.swap_gains(0)
    for site in range(0, len(scores), 97):
        exact = evaluate(scenario, sites.places[[site, *claimed[1:]]]).value
        assert scores[site] == pytest.approx(exact, rel=0.005)


@pytest.mark.slow
def test_a_crowd_on_lanes_comes_to_rest_though_robots_must_make_way():
    """If a robot that steps aside seemed to leave a hole, others would set out to fill that."""
    simulation = Simulation(undisturbed(224))  # 17 robots on 84 m of lanes, of which one fails
    rest(simulation, most=150)
    assert simulation.value > -50  # Lloyd's law alone ends at −71


@pytest.mark.parametrize(("payback", "x"), [(100, 14), (0.3, 2.5)])
def test_a_move_must_repay_the_coverage_that_is_lost_on_the_way(payback, x):
    """The second robot adds little to the near peak, and all of that is lost as it leaves."""
    scenario = pair(weight=0.25, control={"behaviors": [Relocation(payback=payback)]})
    assert rest(Simulation(scenario))[1] == pytest.approx(x, abs=0.2)


@pytest.mark.slow
def test_each_dip_after_the_demos_failure_is_repaid():
    simulation = Simulation(load_scenario("demo"))
    values = []
    while simulation.time < 45:
        if simulation.step().time > 23 and round(10 * simulation.time) % 5 == 0:
            values.append(simulation.value)
    before = np.maximum.accumulate(values)
    assert ((before - values) / 10 <= values[-1] - before + 0.05).all()


def test_nobody_claims_a_site_that_a_failed_robots_body_shuts_off():
    team = robots((1.5, 2), (2.5, 2), (8, 2), sensor=NARROW, max_speed=3, radius=0.2)
    control = {"rate": 4, "gain": 2, "peer_timeout": 1}
    density, script = peaks((2, 1), (14, 1)), [(0.1, "r2", "fail")]
    simulation = Simulation(scene(team, ROAD, density=density, control=control, script=script))
    ticks = [simulation.step() for _ in range(80)]
    assert max(tick.truth.poses[:2, 0].max() for tick in ticks) < 3


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_robots_go_to_a_peak_that_enters_a_world_without_any_mass():
    peak = GaussianTerm(sigma=0.6, track=[[0, -80, 2], [2, 12, 2]])
    team = robots((1, 1), (2, 1), max_speed=3)
    simulation = Simulation(scene(team, STRIP, density=peak, control={"rate": 4, "gain": 2}))
    assert rest(simulation) == pytest.approx([12, 12], abs=0.6)
    assert not any(state.reason for state in simulation.step().states)


def test_sites_are_also_laid_where_only_a_later_density_lies():
    corner = RasterTerm(values=[[1.0]], bounds=(0, 0, 3, 4))
    assert sites_for(scene(robots(None), STRIP, density=corner)).places[:, 0].max() > 15


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_the_unit_of_the_density_does_not_matter(unit):
    scenario = replace(pair(), density=peaks((2, unit), (14, unit)))
    assert rest(Simulation(scenario)) == pytest.approx([2, 14], abs=0.1)
