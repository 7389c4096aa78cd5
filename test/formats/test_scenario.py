import pytest

from coverage_ros.errors import InputError
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, LinearSensor
from support.files import SAVED, load, notes_of, refused, write

SITE = """\
name: Vallée
world:
  area: [[0, 0], [10, 0], [10, 10], [0, 10]]
density:
  - {type: uniform, value: 1e-3}
robots:
  - count: 2
    sensor: {type: gaussian, sigma: 2}
  - name: 007
    start: [3, 4]
"""


def read(folder, content, overrides=None):
    return load_scenario(write(folder / "site.yaml", content), overrides)


FORMS = {
    "letter case": SITE.replace("robots", "Robots").replace("gaussian", "GAUSSIAN"),
    "full-width letters": SITE.replace("uniform", "ｕｎｉｆｏｒｍ"),
    "numbers in quotes": SITE.replace("sigma: 2", "sigma: '2.0'"),
    "a list of one without its dash": SITE.replace("- {type: uniform", "{type: uniform"),
    "no-break spaces": SITE.replace("  ", "\xa0\xa0"),
    "document marks": f"%YAML 1.2\n---\n{SITE}...\n",
    **{name: save(SITE) for name, save in SAVED.items()},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_scenario_as_people_save_it(tmp_path, form):
    scenario = read(tmp_path, FORMS[form])
    assert (scenario.name, scenario.world.size) == ("Vallée", 100)
    assert scenario.density.terms[0].value == 0.001
    assert scenario.names == ("robot_0", "robot_1", "007")
    assert scenario.robots[1].sensor == GaussianSensor(sigma=2)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("density", "densty", "line 4: densty: unknown key 'densty'; did you mean 'density'?"),
        ("sigma", "sigam", "line 8: robots.0.sensor.sigam: unknown key 'sigam'; did you mean"),
        ("name: V", "duration: 5\nname: V", "did you mean 'simulation.duration'"),
        ("robots", "robot", "did you mean 'robots'?"),
        ("gaussian", "gausian", "line 8: robots.0.sensor.type: unknown type 'gausian'; did you"),
        ("sigma: 2", "sigma: .nan", "line 8: robots.0.sensor.sigma: expected a finite number"),
        ("sigma: 2", "sigma: 2 m", "line 8: robots.0.sensor.sigma: expected a number, not '2 m'"),
        ("sigma: 2", "sigma: 2,5", "write decimals with a point"),
        ("sigma: 2", "sigma:2", "with a space after the colon"),
        (", sigma: 2", "", "line 8: robots.0.sensor: `sigma` is missing"),
        ("1e-3", "-1", "line 5: density.0.value: must be at least 0, not -1"),
        ("count: 2", "count: 2.5", "line 7: robots.0.count: expected a whole number"),
        ("[3, 4]", "[13, 4]", "line 10: robots.1.start: 007 starts 3 m outside the world"),
        ("[3, 4]", "[3, 4, 0]", "line 10: robots.1.start: expected [x, y]"),
        ("count: 2", "count: 2\n    start: [[1, 1]]", "`count` is 2 but `start` lists 1"),
        ("007", "robot_1", "line 9: robots.1.name: two robots are called 'robot_1'"),
        (
            "[10, 0], [10, 10]",
            "[10, 10], [10, 0]",
            "line 3: world.area: the polygon crosses itself",
        ),
        ("[10, 0]", "[10, .inf]", "line 3: world.area.1.1: expected a finite number"),
        ("  area:", "  map: a.yaml\n  area:", "exactly one of `area`, `network`, `map`"),
        ("[[0, 0], [10, 0], [10, 10], [0, 10]]", "gone.wkt", "gone.wkt: no such file"),
        ("robots:", "name: again\nrobots:", "line 6: the key 'name' is repeated from line 1"),
        ("robots:", "Name: again\nrobots:", "line 6: Name: the key 'name' is repeated"),
        ("name: Vallée", "objective: best", "line 1: objective: 'best' is not a choice"),
        ("name: Vallée", "seed:", "line 1: seed: the value is missing"),
        ("name: Vallée", "version: 2\nwarp: 9", "line 1: version: version 2 is newer"),
        ("name: Vallée", "simulation: {failures: {events: [{time: 1, robot: robot1}]}}", "robot_1"),
        ("  area", "\tarea", "line 3: YAML does not allow tabs"),
        ("[3, 4]", "[3, 4", "not valid YAML"),
        (SITE[SITE.index("robots") :], "", "`robots` is missing"),
        (SITE[SITE.index("robots") :], "robots: 5", "line 6: robots: write `robots: [{count: 5}]`"),
        (SITE, "image: depot.pgm", "not a scenario; name it in one, as the `world`'s map"),
        (SITE, "# nothing yet", "needs the keys `world` and `robots`"),
        (SITE, "", "the file is empty"),
    ],
    ids=lambda text: text[:16],
)
def test_a_bad_scenario_gets_one_short_line_that_names_the_place(tmp_path, old, new, words):
    with pytest.raises(InputError) as caught:
        read(tmp_path, SITE.replace(old, new))
    message = str(caught.value).replace(f"{tmp_path}/", "")
    assert message.startswith("site.yaml: ")
    assert words in message
    assert len(message) < 200
    assert "\n" not in message


def test_a_missing_scenario_gets_a_hint(tmp_path):
    with refused("no such file or example; did you mean 'demo'"):
        load_scenario("dmeo")
    write(tmp_path / "site.yaml", SITE)
    with refused("no such file; did you mean 'site.yaml'"):
        load_scenario(tmp_path / "site.yml")


def test_groups_become_robots_in_order(tmp_path):
    groups = [
        {"name": "cart", "start": [[1, 1], [2, 1]], "sensor": "linear"},
        {"count": 0},
        {"count": 2, "start": [5, 5]},
    ]
    robots = load(tmp_path, robots=groups).robots
    assert [robot.name for robot in robots] == ["cart_0", "cart_1", "robot_2", "robot_3"]
    assert [robot.start for robot in robots] == [(1, 1), (2, 1), (5, 5), (5, 5)]
    assert robots[1].sensor == LinearSensor()


def test_an_inline_network_and_starts_beside_it(tmp_path):
    edges = [[0, 1], {"from": 1, "to": 0, "via": [[30, 40]], "one_way": True}]
    world = {"network": {"vertices": [[0, 0], [60, 0]], "edges": edges}}
    scenario = load(tmp_path, world=world, robots=[{"start": [30, 1]}])
    assert (scenario.world.size, scenario.world.one_way.sum()) == (160, 2)
    assert scenario.robots[0].start == (30, 0)
    assert "by up to 1 m: 1" in notes_of(scenario)

    far = {"world": world, "robots": [{"start": [30, -20]}]}
    assert load(tmp_path, **far, planner={"off_network": True}).robots[0].start == (30, -20)
    with refused("20 m off the network"):
        load(tmp_path, **far)
    with refused("edges.2: edge 2 names vertex 5"):
        load(tmp_path, world={"network": world["network"] | {"edges": [*edges, [0, 5]]}})


def test_an_override_changes_one_place_and_is_checked_like_the_file(tmp_path):
    shared = SITE + "  - &base {sensor: {type: disk, radius: 1}}\n  - {<<: *base, max_speed: 3}\n"
    changes = {"robots.2.sensor.radius": 5, "robots.1.start": None, "planner.method": "grid"}
    scenario = read(tmp_path, shared, changes)
    assert [robot.sensor for robot in scenario.robots[3:]] == [DiskSensor(radius=r) for r in (5, 1)]
    assert (scenario.robots[2].start, scenario.planner.method) == (None, "grid")
    with refused("override robots.0.count: must be at least 0"):
        read(tmp_path, SITE, {"robots.0.count": -1})
    with refused("override robots.count: expected an index from 0 to 1"):
        read(tmp_path, SITE, {"robots.count": 3})
