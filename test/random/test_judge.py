"""The judge finds each kind of fault, and shares no code with what it judges."""

import ast
import json
import logging
import warnings
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml

import benchmarks.judge
from benchmarks.judge.commands import run_command
from benchmarks.judge.demands import Demands
from benchmarks.judge.motion import Track, run_faults
from benchmarks.judge.outputs import file_faults
from benchmarks.judge.patrol import idleness_faults, loop_faults, neglect_faults
from benchmarks.judge.placement import heading_faults, plan_faults, price_faults
from benchmarks.judge.survey import route_faults
from coverage_ros.cli import placing

ROOM = "POLYGON ((0 0, 9 0, 9 4, 0 4, 0 0), (4 1, 5 1, 5 3, 4 3, 4 1))"
ROAD = "MULTILINESTRING ((0 1, 9 1))"
RESTED = {"collisions": 0, "converged": True, "notes": []}
LINKS = {"connectivity": {"range": 3}}


def demands(folder, floor=ROOM, one_way=(), robot=None, **keys):
    document = {
        "world": {"area" if floor == ROOM else "network": "unread"},
        "robots": [{"count": 2, "radius": 0.2, **(robot or {})}],
        "control": {"rate": 1},
        **keys,
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(document))
    ground = {"floor": floor, "one_way": one_way, "lonlat": False}
    (folder / "ground.json").write_text(json.dumps(ground))
    return Demands(folder)


def track(*steps):
    """robot_0 stands at (1, 1). robot_1 goes through `steps`, a second apart, and then stays."""
    poses = np.zeros((131, 2, 3))
    poses[:, 0, :2] = 1
    for tick, step in enumerate(steps):
        poses[tick:, 1, : len(step)] = step
    return Track(np.arange(131.0), poses[..., :2], poses[..., 2], np.ones((131, 2), bool))


def kinds(faults):
    return {fault.kind for fault in faults}


def test_it_imports_nothing_of_the_product_or_the_generator():
    for path in Path(benchmarks.judge.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not any(word in ast.unparse(node) for word in ("coverage_ros", "generator"))


@pytest.mark.parametrize(
    ("keys", "good", "bad", "kind"),
    [
        ({}, (1.4, 1), (1.39, 1), "overlap"),
        ({}, (3.8, 2), (3.81, 2), "overlap"),
        ({"floor": ROAD}, (3, 1), (3, 1.001), "overlap"),
        ({"constraints": {"min_distance": 1}}, (2, 1), (1.99, 1), "constraint"),
        ({"constraints": LINKS}, (1, 3.5), (3.5, 3.5), "constraint"),
        ({"constraints": {"sites": [[1, 1], [2, 2]]}}, (2, 2), (2, 2.1), "constraint"),
        (
            {"constraints": {"connectivity": {"range": 9, "line_of_sight": True}}},
            (6, 0.5),
            (6, 2),
            "constraint",
        ),
        (
            {"constraints": {"connectivity": {"range": 2, "base": [1, 2], "survives": 1}}},
            (2, 1),
            (2.9, 1),
            "constraint",
        ),
        (  # two nodes have a determinant of twice their link's weight, which is ½ at the range
            {"constraints": {"connectivity": {"range": 2, "steepness": 3, "threshold": 1}}},
            (3, 1),
            (3.01, 1),
            "constraint",
        ),
    ],
)
def test_a_plan_is_judged_at_the_very_limit(tmp_path, keys, good, bad, kind):
    asked = demands(tmp_path, **keys)
    assert kinds(plan_faults(asked, np.array([(1, 1), good], float))) == set()
    assert kinds(plan_faults(asked, np.array([(1, 1), bad], float))) == {kind}


@pytest.mark.parametrize(
    ("keys", "steps", "kind"),
    [
        ({}, [(2, 2), (3, 2), (3, 3)], None),
        ({}, [(1.5, 1.3), (0.5, 1.3)], "overlap"),  # between two ticks
        ({}, [(3, 2), (3.9, 2)], "overlap"),
        ({"simulation": {"obstacles": [{"center": [3, 2], "radius": 1}]}}, [(2, 2)], "overlap"),
        ({}, [(2, 2), (3.1, 2)], "limit"),
        ({}, [(2, 2, 0), (2, 2, 2.1)], "limit"),
        ({"robot": {"max_acceleration": 0.5}}, [(2, 2), (3, 2)], "limit"),
        ({"robot": {"drive": "differential"}}, [(2, 2), (2, 3)], "limit"),
        ({"floor": ROAD}, [(2, 1), (2.5, 1.02)], "limit"),
        ({"floor": ROAD, "one_way": [[[0, 1], [9, 1]]]}, [(4, 1), (5, 1)], None),
        ({"floor": ROAD, "one_way": [[[0, 1], [9, 1]]]}, [(5, 1), (4, 1)], "limit"),
        ({"constraints": {"min_distance": 1}}, [(1.5, 1), (2.2, 1), (3, 1)], None),
        ({"constraints": {"min_distance": 1}}, [(3, 1), (2.2, 1), (1.5, 1)], "constraint"),
        ({"constraints": LINKS}, [(3, 2), (3, 3), (3.5, 3.5)], "constraint"),
        ({}, [(2, 2), (2.01, 2)] * 62, "restless"),
    ],
)
def test_a_run_is_judged(tmp_path, keys, steps, kind):
    faults = run_faults(demands(tmp_path, **keys), track(*steps), RESTED)
    assert kinds(faults) == {kind} - {None}


@pytest.mark.parametrize(("step", "kind"), [(0.5, None), (0.52, "limit")])
def test_a_robot_keeps_to_the_speed_of_its_edge(tmp_path, step, kind):
    asked = demands(tmp_path, ROAD, world={"network": {"distance": "time"}})
    edges = asked.floor.intersection([shapely.box(0, 0, 4, 2), shapely.box(4, 0, 9, 2)])
    asked.speed_limits = list(zip(edges, (1.0, 0.5), strict=True))
    faults = run_faults(asked, track((3, 1), (4, 1), (4 + step, 1)), RESTED)
    assert kinds(faults) == {kind} - {None}


def test_a_standstill_short_of_rest_needs_a_reason(tmp_path):
    stuck = RESTED | {"converged": False, "notes": ["the map has grey"]}
    assert kinds(run_faults(demands(tmp_path), track((2, 2)), stuck)) == {"unexplained"}
    stuck["notes"].append("robot_1: the door is shut")
    assert kinds(run_faults(demands(tmp_path), track((2, 2)), stuck)) == set()


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("result.json", '{"robots": [{"alive": true}], "objective": {"value": null}}', "nan"),
        ("plan.geojson", '{"x": NaN}', "nan"),
        ("plan.csv", "name,x\nada,nan\n", "nan"),
        ("plan.csv", "name,x\nada\n", "output"),
        ("plot.png", "no picture", "output"),
        ("other.txt", "", "output"),
    ],
)
def test_a_bad_or_missing_file_is_found(tmp_path, name, text, kind):
    (tmp_path / name).write_text(text)
    assert kinds(file_faults(tmp_path, [name.replace("other", "plan")])) == {kind}


@pytest.mark.parametrize(
    ("mishap", "kind"),
    [
        (lambda: None, None),
        (lambda: 1 / 0, "crash"),
        (lambda: np.log(np.zeros(1)), "warning"),
        (lambda: warnings.warn("odd", stacklevel=1), "warning"),
        (lambda: logging.getLogger("law").error("failed", exc_info=ValueError()), "crash"),
        (lambda: print("value: nan"), "nan"),
    ],
)
def test_what_a_user_should_never_see_is_caught(tmp_path, monkeypatch, mishap, kind):
    (tmp_path / "s.yaml").write_text("{world: {area: [[0, 0], [1, 0], [1, 1]]}, robots: [{}]}")
    monkeypatch.setattr(placing, "show_result", lambda *_: mishap())
    assert kinds(run_command("check", tmp_path / "s.yaml").faults) == {kind} - {None}
    assert kinds(run_command("check", tmp_path / "missing.yaml").faults) == {"refused"}


def test_walls_headings_and_prices_are_judged(tmp_path):
    robot = {"sites": "walls", "max_turn_rate": 0, "yaw": 1, "price": 5}
    asked = demands(tmp_path, robot=robot, constraints={"budget": 9})
    assert kinds(plan_faults(asked, np.array([(0.2, 1), (2, 0.29)]))) == set()
    assert kinds(plan_faults(asked, np.array([(0.2, 1), (2, 0.31)]))) == {"constraint"}
    assert [len(list(heading_faults(asked, [1, yaw]))) for yaw in (1, 1.01)] == [0, 1]
    assert kinds(price_faults(asked, 10)) == {"constraint"}
    assert kinds(price_faults(asked, 9)) == {"constraint", "output"}


@pytest.mark.parametrize(
    ("route", "figures", "expected"),
    [
        ([[1, 1], [3, 1]], {}, set()),
        ([[1, 1], [3, 1]], {"share": 0.2}, {"output"}),
        ([[1, 1], [3, 1]], {"share_of_reachable": 0.9}, {"constraint"}),
        ([[1.05, 1], [3, 1]], {}, {"constraint"}),
        ([[1, 1], [3.9, 1]], {"share": 3.685 / 34}, {"overlap"}),
    ],
)
def test_a_survey_is_judged_by_its_routes_and_its_share(tmp_path, route, figures, expected):
    robot = {"count": 1, "start": [1, 1], "sensor": {"type": "disk", "radius": 0.5}}
    figures = {"share": 2.785 / 34, "share_of_reachable": 1.0, "size": 34} | figures
    result = {"robots": [{"route": route}], "survey": figures}
    assert kinds(route_faults(demands(tmp_path, robot=robot), result)) == expected


def patrol_result(worst, mean, **more):
    figures = {"worst_idleness": worst, "mean_idleness": mean, "never_seen": 0.0}
    return {"objective": {"value": worst}, "patrol": figures, **more}


@pytest.mark.parametrize(
    ("route", "zone", "expected"),
    [
        ([[1, 1], [3, 1], [1, 1]], {"worst_idleness": 9, "met": False}, set()),
        ([[1, 1], [3, 1]], {"worst_idleness": 4, "met": True}, {"constraint"}),
        ([[1, 1], [3, 1], [1, 1]], {"worst_idleness": 9, "met": True}, {"constraint"}),
        ([[1, 2], [6, 2], [1, 2]], {"worst_idleness": 4, "met": True}, {"overlap"}),
    ],
)
def test_a_patrol_is_judged_by_its_loops_and_its_zones(tmp_path, route, zone, expected):
    asked = demands(tmp_path, robot={"count": 1}, zones=[{"revisit": 5}])
    result = patrol_result(9, 3, robots=[{"route": route}], zones=[{"name": "vault", **zone}])
    assert kinds(loop_faults(asked, result)) == expected


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ((5.5, 2, 130, 65), set()),  # in range of both of robot_1's places, but behind the pillar
        ((5.5, 2, 0, 0), {"output"}),
        ((3, 3.8, 9, 45 / 131), set()),  # seen from the tenth second on
        ((3, 3.8, 11, 45 / 131), {"output"}),
        ((3, 3.8, 9, 2), {"output"}),
    ],
)
def test_idleness_is_computed_again_from_the_track(tmp_path, row, expected):
    asked = demands(
        tmp_path, robot={"sensor": {"type": "disk", "radius": 2, "line_of_sight": True}}
    )
    (table := tmp_path / "idleness.csv").write_text("x,y,worst,mean\n" + ",".join(map(str, row)))
    moves = track(*[(3.7, 1.5)] * 10, (3.7, 2.5))
    assert kinds(idleness_faults(asked, moves, patrol_result(*row[2:]), table)) == expected


@pytest.mark.parametrize(("length", "expected"), [(4, set()), (6, {"output"}), (20, {"output"})])
def test_a_sensor_reaches_farther_along_an_edge_that_counts_for_less(tmp_path, length, expected):
    edges = [{"from": 0, "to": 1, "length": length}]
    road = {"network": {"vertices": [[0, 1], [9, 1]], "edges": edges, "distance": "route"}}
    asked = demands(tmp_path, ROAD, robot={"sensor": {"type": "disk", "radius": 2}}, world=road)
    (table := tmp_path / "idleness.csv").write_text("x,y,worst,mean\n5,1,0,0")
    assert kinds(idleness_faults(asked, track((0, 1)), patrol_result(0, 0), table)) == expected


@pytest.mark.parametrize(("row", "expected"), [("130,65", set()), ("0,0", {"output"})])
def test_the_walls_of_its_map_block_sight_on_a_network(tmp_path, row, expected):
    sensor = {"type": "disk", "radius": 2, "line_of_sight": True}
    asked = demands(tmp_path, robot={"sensor": sensor}, world={"network": {"from_map": "unread"}})
    (table := tmp_path / "idleness.csv").write_text(f"x,y,worst,mean\n5.5,2,{row}")
    result = patrol_result(*map(int, row.split(",")))
    assert kinds(idleness_faults(asked, track((3.7, 2)), result, table)) == expected


def test_a_patrol_that_never_sees_a_place_must_say_why(tmp_path):
    for robot, expected in ({}, {"unexplained"}), ({"reason": "blocked"}, set()):
        result = {"robots": [robot], "patrol": {"never_seen": 0.1}}
        assert kinds(neglect_faults(demands(tmp_path), track((2, 2)), result)) == expected
