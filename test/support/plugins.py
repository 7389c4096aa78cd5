"""The example package of plugins, installed by pip into a folder of the test's own."""

import contextlib
import functools
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from coverage_ros.formats.messages.team import decode_sensor
from coverage_ros.model import plugins
from coverage_ros.model.fields import type_name

EXAMPLES = Path(__file__).parents[2] / "examples"
SCENARIO = EXAMPLES / "coverage_plugins/scenario.yaml"
TAKE_TURNS = EXAMPLES / "coverage_plugins/take_turns.yaml"
REGISTRIES = plugins.LAWS, plugins.BEHAVIORS, plugins.PLANNERS, plugins.SENSORS, plugins.DENSITIES


@functools.cache
def install(base):
    """The folder under `base` that holds the installed package."""
    source = shutil.copytree(EXAMPLES / "coverage_plugins", base / "plugin_source")
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--quiet")
    target = base / "plugin_site"
    pip = sys.executable, "-m", "pip", "install"
    subprocess.run([*pip, *offline, "--target", target, source], check=True)
    return target


def _forget():
    for registry in REGISTRIES:
        registry.__dict__.pop("_installed", None)
        registry._loaded.clear()
    type_name.cache_clear()
    decode_sensor.cache_clear()


@contextlib.contextmanager
def visible(site):
    """Let this process find the packages in `site`, as if it had been started with them."""
    sys.path.insert(0, str(site))
    _forget()
    try:
        yield
    finally:
        sys.path.remove(str(site))
        _forget()


def visitors(run):
    """The robots that come to the checkpoint of `TAKE_TURNS`, in the order in which they do."""
    near = np.linalg.norm(run.poses[..., :2] - (4, 3.5), axis=2) < 0.25
    came = np.flatnonzero(near.any(axis=0))
    return [run.scenario.names[robot] for robot in came[np.argsort(near.argmax(axis=0)[came])]]
