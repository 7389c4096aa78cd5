"""`coverage-ros gazebo`. Its world runs in Gazebo itself in benchmarks/gazebo.py."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from click.testing import CliRunner

import coverage_ros
from coverage_ros.cli import main
from coverage_ros.formats.gazebo.walls import footprints, write_map
from coverage_ros.formats.worlds.nav2_map import read_map
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.resources import resource
from coverage_ros.ros.gazebo import GazeboTeam
from coverage_ros.ros.settings import NODE_PARAMETERS, build_parameters
from support.driving import YARD


def written(folder, *words):
    outcome = CliRunner().invoke(main, ["gazebo", *words, "-o", str(folder)])
    assert outcome.exit_code == 0, outcome.output
    return ElementTree.parse(folder / "world.sdf").getroot(), outcome.output


def turned_map():
    cells = np.random.default_rng(0).choice([0, 0, 100, -1], (12, 15)).astype(np.int8)
    keepout = (cells == 100) & (np.arange(15) < 3)
    return OccupancyMap(cells, 0.5, (2.0, -1.0, 0.7), keepout), (cells == 100) & ~keepout


def test_the_office_has_its_robots_at_their_starts_and_needs_no_outside_model(tmp_path):
    sdf, _ = written(tmp_path, "office")
    scenario = coverage_ros.load_scenario("office")
    for robot in scenario.robots:
        model = sdf.find(f"world/model[@name='{robot.name}']")
        assert [float(word) for word in model.findtext("pose").split()[:2]] == list(robot.start)
        assert float(model.findtext("link/collision/geometry/cylinder/radius")) == robot.radius
    assert all((tmp_path / uri.text).is_file() for uri in sdf.iter("uri"))

    offered = {"/clock", *(it.text for it in sdf.iter() if it.tag.endswith("topic"))}
    bridges = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    assert {bridge["gz_topic_name"] for bridge in bridges} <= offered
    assert len(bridges) == 1 + 5 * len(scenario.robots)


def test_the_mesh_holds_the_walls_with_every_face_outward(tmp_path):
    written(tmp_path, "office")
    world = coverage_ros.load_scenario("office").world
    layout = [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    corners = np.frombuffer((tmp_path / "walls.stl").read_bytes()[84:], layout)["corners"]
    volume = np.linalg.det(corners.astype(float)).sum() / 6  # the open base at z = 0 adds nothing
    area = (world.cells == 100).sum() * world.resolution**2
    assert volume == pytest.approx(area * corners[..., 2].max(), rel=1e-4)


def test_a_walkers_velocities_add_up_to_its_track(tmp_path):
    track = "simulation.obstacles=[{radius: 0.2, center: [3, 6], track: [[2, 5, 6], [6.5, 5, 7]]}]"
    sdf, _ = written(tmp_path, "office", "--set", track)
    walker = sdf.find("world/model[@name='walker.0']")
    times = [int(it[0].text) + int(it[1].text) / 1e9 for it in walker.iter("input")]
    velocities = [list(yaml.safe_load(it.text)["linear"].values()) for it in walker.iter("output")]
    places = np.cumsum(np.diff(times)[:, None] * velocities[:-1], axis=0) + np.array([3, 6])
    assert (times[1:], velocities[-1]) == ([2, 6.5], [0, 0])
    assert places == pytest.approx(np.array([[5, 6], [5, 7]]))


def test_a_maps_walls_are_its_occupied_cells_without_the_keep_out_zones():
    world, solid = turned_map()
    blocks = shapely.polygons(footprints(world))
    centres = world.from_grid(np.argwhere(solid | True)[:, ::-1] + 0.5)
    assert (shapely.contains_xy(shapely.union_all(blocks), *centres.T) == solid.ravel()).all()
    assert shapely.area(blocks).sum() == pytest.approx(solid.sum() * 0.25)


def test_an_areas_walls_stand_just_outside_it():
    walls = shapely.union_all(shapely.polygons(footprints(YARD)))
    assert walls.intersection(YARD.shape).area == pytest.approx(0)
    assert walls.buffer(1e-9).covers(YARD.shape.boundary)


def test_amcl_gets_an_upright_map_of_a_turned_one(tmp_path):
    world, _ = turned_map()
    write_map(tmp_path / "map.yaml", world)
    upright = read_map(tmp_path / "map.yaml")
    centres = upright.from_grid(np.argwhere(upright.free | True)[:, ::-1] + 0.5)
    assert upright.origin[2] == 0
    assert (upright.solid(centres) == world.solid(centres)).all()
    assert upright.solid(centres).sum() > 20


def test_amcl_is_told_only_its_frames_its_map_and_its_start(tmp_path):
    written(tmp_path, "office", "--localizer", "amcl", "--params", "burger")
    amcl = yaml.safe_load((tmp_path / "nav2.yaml").read_text())["/robot_1/amcl"]["ros__parameters"]
    assert amcl.pop("initial_pose") == {"x": 8, "y": 6.2, "yaw": 0}
    wiring = {"use_sim_time", "base_frame_id", "odom_frame_id", "map_topic", "set_initial_pose"}
    assert set(amcl) == wiring


@pytest.mark.parametrize("localizer", ["truth", "amcl"])
@pytest.mark.parametrize("parameters", ["", "burger", "mocap"])
def test_every_node_takes_its_parameters(localizer, parameters):
    team = GazeboTeam.of(coverage_ros.load_scenario("office"), localizer, parameters)
    processes = team.processes({"scenario": "office"}, held=False)
    assert [it.executable for it in processes].count("watchdog") == 8
    for process in processes:
        kind = NODE_PARAMETERS[process.executable]
        assert set(process.parameters) <= {
            "use_sim_time",
            *vars(build_parameters(kind, process.parameters)),
        }


def test_what_gazebo_changes_is_noted_and_a_network_is_refused(tmp_path):
    _, output = written(tmp_path / "a", "agerman_five_free", "--set", "simulation.loss=0.1")
    assert "every robot has a differential drive" in output
    assert "there is no `simulation.loss`" in output
    outcome = CliRunner().invoke(main, ["gazebo", "greco_short", "-o", str(tmp_path / "b")])
    assert outcome.exit_code == 2
    assert "Gazebo needs a map or an area" in outcome.output
    assert not (tmp_path / "b").exists()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gz"), reason="needs Gazebo")
@pytest.mark.parametrize("name", sorted(path.stem for path in resource("config").glob("*.yaml")))
def test_gazebo_accepts_every_bundled_floor(tmp_path, name):
    if coverage_ros.load_scenario(name).world.dimension != 2:
        pytest.skip("a network")
    written(tmp_path, name)
    checked = subprocess.run(
        ["gz", "sdf", "--check", "world.sdf"], cwd=tmp_path, capture_output=True
    )
    assert (checked.stdout.strip(), checked.stderr) == (b"Valid.", b"")
