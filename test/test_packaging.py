"""The wheel, built from the sdist and installed elsewhere, is whole and works without ROS."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import distributions
from pathlib import Path

import pytest
from defusedxml import ElementTree

import coverage_ros
from coverage_ros import kernels
from coverage_ros.errors import CoverageError
from coverage_ros.resources import resource
from coverage_ros.ros.message_cache import cache_folder

CHECKOUT = Path(__file__).resolve().parents[1]
RESOURCES = ("config", "msg", "srv")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder) for path in paths}


def run_installed(site, *arguments):
    """Run Python with `site` and the libraries, but no checkout, built messages or ROS."""
    libraries = [path for path in sys.path if path and not Path(path, "coverage_ros").exists()]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), *libraries])}
    for variable in ("AMENT_PREFIX_PATH", "COVERAGE_ROS_KERNELS", "LD_LIBRARY_PATH"):
        environment.pop(variable, None)
    return run(sys.executable, "-S", *arguments, cwd=site.parent, env=environment)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the checkout, since a build writes into the tree that it builds."""
    litter = shutil.ignore_patterns(
        ".*", "*.egg-info", "__pycache__", "build", "compiled", "dist", "install", "log", "out"
    )
    return shutil.copytree(CHECKOUT, tmp_path_factory.mktemp("source") / "copy", ignore=litter)


@pytest.fixture(scope="module")
def site(source, tmp_path_factory):
    """The folder that the wheel is installed in."""
    reusing = {**os.environ, "COVERAGE_ROS_KERNELS": str(kernels.COMPILED)}  # compiling is slow
    run(sys.executable, "-m", "build", "--no-isolation", source, cwd=source.parent, env=reusing)
    (wheel,) = source.glob("dist/*.whl")
    target = tmp_path_factory.mktemp("pip") / "site"
    offline = ("--no-index", "--no-deps", "--no-compile")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, wheel)
    return target


def test_the_wheel_holds_every_file_and_no_other(source, site):
    expected = files_in(source / "coverage_ros")
    for name in RESOURCES:
        expected |= {Path("share", name, path) for path in files_in(source / name)}
    expected |= {Path("share/CMakeLists.txt"), Path("share/package.xml")}
    for name, folder in kernels.folder_names().items():
        expected.add(Path("kernels/compiled", folder, name + EXTENSION_SUFFIXES[0]))
    assert Path("py.typed") in expected
    assert files_in(site / "coverage_ros") == expected
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "coverage_ros"}


@pytest.mark.parametrize("name", RESOURCES)
def test_resources_are_found_in_the_checkout_and_the_install(site, name):
    assert resource(name) == CHECKOUT / name
    code = f"from coverage_ros.resources import resource; print(resource({name!r}))"
    assert Path(run_installed(site, "-c", code).strip()) == site / "coverage_ros/share" / name


def test_a_missing_resource_is_named():
    with pytest.raises(CoverageError, match="'nowhere' is missing"):
        resource("nowhere")


def test_the_installed_command_simulates_an_example(site, tmp_path):
    out, brief = tmp_path / "out", "--set=simulation.duration=3"
    run_installed(site, site / "bin/coverage-ros", "simulate", "demo", brief, "-o", out)
    assert json.loads((out / "result.json").read_text())["robots"]
    for name in ("plot.png", "trajectory.csv", "report.html", "bag/metadata.yaml"):
        assert (out / name).stat().st_size > 0


def test_the_installed_console_serves_its_page(site):
    code = """if True:
        import re, urllib.request
        from concurrent.futures import ThreadPoolExecutor
        from coverage_ros.console import access, server
        granted = access.Access(port=0)
        serving = server.ConsoleServer(granted, print, ThreadPoolExecutor())
        local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        read = lambda name: local.open(granted.address(granted.watch_secret) + name).read().decode()
        print(server.__file__, *map(read, re.findall(r'src="(.*?)"', read(""))))
        serving.close()"""
    served = run_installed(site, "-c", code)
    assert served.startswith(str(site))
    assert "class Scene" in served
    assert "class LiveMap" in served


def test_the_installed_kernels_are_compiled(site):
    for name in kernels.folder_names():
        code = f"import coverage_ros.kernels.{name} as kernel; print(kernel.__file__)"
        found = Path(run_installed(site, "-c", code).strip())
        assert found.is_relative_to(site)
        assert found.suffix == ".so"


def test_ros_and_pip_agree_on_the_version():
    manifest = ElementTree.parse(CHECKOUT / "package.xml")
    assert manifest.findtext("version") == coverage_ros.__version__


def test_the_extra_for_ros_pins_every_wheel(site):
    (installed,) = distributions(path=[str(site)])
    wanted = [line.partition(";")[0] for line in installed.requires if line.endswith('"ros"')]
    assert "ros-rclpy==7.1.6" in wanted
    assert all("==" in line for line in wanted)


def test_rosdep_installs_every_library_that_pip_does(site):
    (installed,) = distributions(path=[str(site)])
    needed = {line.partition(">")[0] for line in installed.requires if "extra" not in line}
    manifest = ElementTree.parse(CHECKOUT / "package.xml")
    keys = {key.text for tag in ("depend", "exec_depend") for key in manifest.iter(tag)}
    renamed = {"pillow": "pil", "pyyaml": "yaml", "rosbags": "rosbags-pip"}
    others = {"cython": "cython3", "mcap": "mcap-ros2-support", "zstandard": "mcap-ros2-support"}
    for name in needed - {"threadpoolctl"}:  # a sweep can do without
        assert others.get(name, f"python3-{renamed.get(name, name)}") in keys


@pytest.mark.skipif(not any(distributions(name="ros-rclpy")), reason="needs the wheels of ROS 2")
@pytest.mark.parametrize(
    ("tools", "told"),
    [
        ([], "sudo apt-get install cmake g++ make"),
        (["cmake", "g++", "make"], "build.log ends with"),
    ],
)
def test_a_first_use_that_cannot_build_says_why(site, tmp_path, monkeypatch, tools, told):
    for tool in tools:
        (tmp_path / tool).symlink_to(shutil.which("false"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(AssertionError, match=re.escape(told)):
        run_installed(site, site / "bin/coverage-ros", "run", "--robot", "ada")
    assert not list(tmp_path.glob("coverage_ros/*/done"))


def test_changed_messages_are_built_anew(tmp_path):
    pytest.importorskip("rclpy")
    source = shutil.copytree(CHECKOUT / "msg", tmp_path / "msg").parent
    before = cache_folder(source, tmp_path)
    assert cache_folder(source, tmp_path) == before
    (source / "msg/Hold.msg").write_text("bool other\n")
    assert cache_folder(source, tmp_path) != before
