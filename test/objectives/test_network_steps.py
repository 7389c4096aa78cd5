import numpy as np
import pytest

from coverage_ros.model.densities import GaussianTerm, RasterTerm
from coverage_ros.model.sensors import DiskSensor, QuadraticSensor
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.network.coverage import network_coverage
from support.networks import LINE, PEAKS, TEAMS, placed, scenario_of, street_grid

FORK = [[0, 0], [4, 1], [1, 4], [-1, 0]], [[0, 1], [0, 2], [0, 3]]


def targets(world, positions, sensor=None, terms=None, **others):
    scenario = scenario_of(world, [sensor or QuadraticSensor()] * len(positions), terms, **others)
    return network_coverage(scenario).targets(Team.of(scenario.robots, positions))


def foot_of_centroid(world, end):
    direction = np.array(end) / np.hypot(*end)
    return (world.centroid @ direction) * direction


def test_the_line_search_finds_the_centroid_of_each_cell():
    assert targets(LINE, [[-3, 0], [1, 0]]) == pytest.approx(np.array([[-2, 0], [1, 0]]), abs=1e-3)


def test_at_a_vertex_the_steepest_edge_is_taken():
    world = Network.from_edges([[0, 0], [6, 1], [1, 4], [-1, 0]], FORK[1])
    expected = foot_of_centroid(world, (6, 1))
    assert targets(world, [[0, 0]])[0] == pytest.approx(expected, abs=1e-3)
    assert targets(world, [[-1, 0]])[0] == pytest.approx(expected, abs=1e-3)


def test_a_robot_stays_at_a_vertex_from_which_every_edge_leads_downhill():
    world = Network.from_edges([[-1, -1], [0, 0], [1, -1], [-9, 5], [9, 5]], [[0, 1, 2], [3, 4]])
    assert targets(world, [[-0.5, -0.5]]).tolist() == [[0, 0]]
    assert targets(world, [[0, 0]]).tolist() == [[0, 0]]


def test_a_step_does_not_depend_on_how_finely_a_road_is_drawn():
    fine = Network.from_edges(np.linspace([-3, 0], [3, 0], 61), [list(range(61))])
    assert targets(fine, [[-2.95, 0]])[0] == pytest.approx([0, 0], abs=1e-3)


def test_a_driving_robot_takes_the_best_edge_that_is_open_to_it():
    vertices, edges = [[0, 0], [6, 1], [1, 4], [-1, 0]], [[1, 0], [0, 2], [0, 3]]
    world = Network.from_edges(vertices, edges, one_way=[True, False, False])
    assert targets(world, [[0, 0]])[0] == pytest.approx(foot_of_centroid(world, (1, 4)), abs=1e-3)
    free = targets(world, [[0, 0]], control=ControlSettings(obey_one_way=False))
    assert free[0] == pytest.approx(foot_of_centroid(world, (6, 1)), abs=1e-3)


def test_off_the_network_the_target_is_the_centroid():
    world = Network.from_edges(*FORK)
    found = targets(world, [[4, 1]], planner=PlannerSettings(off_network=True))
    assert found[0] == pytest.approx(world.centroid, abs=1e-3)


def test_a_disk_climbs_to_the_peak():
    found = targets(LINE, [[0, 0]], DiskSensor(radius=1), [GaussianTerm(center=(0.6, 0), sigma=1)])
    assert found[0] == pytest.approx([0.6, 0], abs=0.1)


def test_a_robot_with_nothing_to_see_heads_for_density_that_it_can_reach():
    world = Network.from_edges([[0, 0], [20, 0], [0, 3], [1, 3]], [[0, 1], [2, 3]])
    patches = [
        RasterTerm(values=np.ones((1, 1)), bounds=b) for b in [(18, -1, 20, 1), (0, 2, 1, 4)]
    ]
    ((x, y),) = targets(world, [[0, 0]], DiskSensor(radius=1), patches)
    assert (x > 18, y) == (True, 0)


@pytest.mark.parametrize("reliability", [1.0, 0.8])
def test_robots_on_one_spot_part(reliability):
    found = targets(LINE, [[-3, 0]] * 5, reliabilities=reliability)
    assert len(np.unique(found, axis=0)) == 5


@pytest.mark.parametrize("reliability", [1.0, 0.9])
@pytest.mark.parametrize("kind", ["quadratic", "disk", "mixed"])
@pytest.mark.slow
def test_a_robot_finds_from_its_own_cell_what_the_whole_team_does(kind, reliability):
    scenario = scenario_of(street_grid(8, one_way=0.2), TEAMS[kind] * 3, PEAKS, reliability)
    objective, team = network_coverage(scenario), placed(scenario)
    together = objective.targets(team)
    alone = np.array([objective.target(team, index) for index in range(len(team))])
    assert alone == pytest.approx(together, abs=1e-3)
    assert scenario.world.contains(together).all()
    assert (np.hypot(*(together - team.positions).T) > 0.01).sum() > 7


def test_a_driving_disk_does_not_cross_a_valley():
    rewards = np.array([[1, 0, 0, 9, 9]], dtype=float)  # met by the leading edge, 0.1 m each
    ahead = RasterTerm(values=rewards, bounds=(1, -1, 1.5, 1))
    behind = RasterTerm(values=np.full((1, 1), 0.5), bounds=(-1, -1, 0, 1))
    found = targets(LINE, [[0, 0]], DiskSensor(radius=1), [ahead, behind])
    assert found[0] == pytest.approx([0.1, 0], abs=0.03)
