import gc
import os
from pathlib import Path

import pytest

from support.scenes import WORLDS, command, write_scenario

HERE = Path(__file__).parent
SLOW_FILES = {  # these run whole teams, commands or builds
    path
    for pattern in (
        "cli/*",
        "ros/*",
        "simulation/*",
        "analysis/test_report_page.py",
        "control/test_rest.py",
        "control/test_settling.py",
        "estimation/test_runs.py",
        "random/test_generator.py",
        "random/test_seeds.py",
        "test_combinations.py",
        "test_manual.py",
        "test_packaging.py",
        "test_plugins.py",
    )
    for path in HERE.glob(pattern)
    if path.stem not in ("test_smoke", "test_refusals", "test_plant", "test_radio")
}


def pytest_ignore_collect(collection_path, config):
    """Spare `-m quick` the imports of the files of which it would run nothing."""
    return (config.option.markexpr == "quick" and collection_path in SLOW_FILES) or None


def pytest_itemcollected(item):
    marked = any(item.get_closest_marker(name) for name in ("slow", "sweep", "ros"))
    listed = item.path in SLOW_FILES
    if not (marked or listed or "data_folder" in item.fixturenames):
        item.add_marker(pytest.mark.quick)


def pytest_collection_modifyitems(items):
    """Spread the files in ros/ over the run. They mostly wait, and others can use that time."""
    files = list(dict.fromkeys(item.path for item in items if item.path.parent.name == "ros"))
    places = {path: number * len(items) / len(files) for number, path in enumerate(files)}
    order = sorted(enumerate(items), key=lambda entry: places.get(entry[1].path, entry[0]))
    items[:] = [item for _, item in order]


def pytest_collection_finish():
    gc.freeze()  # later collections then skip the imported modules and the tests themselves


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """The output folder of `simulate` in a kind of world. Each is made once; do not change it."""
    folders = {}

    def folder_of(kind):
        assert kind in WORLDS
        if kind not in folders:
            folder = tmp_path_factory.mktemp(kind)
            links = {"constraints": {"connectivity": {"range": 6}}} if kind == "area" else {}
            command("simulate", write_scenario(folder, kind, **links), "-o", folder / "out")
            folders[kind] = folder / "out"
        return folders[kind]

    return folder_of


@pytest.fixture(scope="session")
def data_folder():
    """Real maps, graphs and logs that other programs saved. They are not part of the project."""
    if not os.environ.get("COVERAGE_ROS_DATA"):
        pytest.skip("needs COVERAGE_ROS_DATA, the folder of real files")
    return Path(os.environ["COVERAGE_ROS_DATA"]).resolve()


@pytest.fixture
def lab(tmp_path):
    from support.ros import laboratory

    with laboratory(tmp_path) as opened:
        yield opened
