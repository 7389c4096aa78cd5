"""The messages of a pip install, which are built on first use into the user's cache."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from coverage_ros.errors import CoverageError
from coverage_ros.resources import resource
from coverage_ros.ros import search_paths, wheels

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
_SOURCES = ("CMakeLists.txt", "package.xml", "msg/*.msg", "srv/*.srv")
_LOG_LINES = 15


def restart_with_messages(site: Path) -> None:
    """Start this process again with the built messages, and with the ROS wheels in `site`.

    It returns only if the process had them on its search paths already.

    Raises:
        CoverageError: if the messages cannot be built.
    """
    source = resource("msg").parent
    folder = cache_folder(source, site)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # several robots may start at once
        if not (folder / "done").exists():
            _build(source, site, folder)
    paths = wheels.with_install(folder / "install", wheels.wheel_paths(site))
    search_paths.activate({**paths, "PYTHONPATH": [str(_packages(folder))]})


def cache_folder(source: Path, site: Path) -> Path:
    """Where the messages of `source` are kept. It changes with anything that a build depends on."""
    files = [path.read_bytes() for pattern in _SOURCES for path in sorted(source.glob(pattern))]
    inputs = files, str(site), version("numpy"), version("rclpy")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
    return cache / "coverage_ros" / hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


def _packages(folder: Path) -> Path:
    return folder / "install" / "lib" / _PYTHON / "site-packages"


def _build(source: Path, site: Path, folder: Path) -> None:
    missing = [tool for tool in ("cmake", "g++", "make") if shutil.which(tool) is None]
    if not (wheels.headers_of(sys.executable) / "Python.h").exists():
        missing.append(f"{_PYTHON}-dev")
    if missing:
        raise CoverageError(
            "the ROS messages are compiled on first use, and system packages for that are "
            f"missing. On Debian or Ubuntu: sudo apt-get install {' '.join(missing)}"
        )
    print(f"Building the ROS messages in {folder}. This takes a minute, once.", file=sys.stderr)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    wheels.fit_exports(site, sys.executable)
    environment = {name: text for name, text in os.environ.items() if not name.startswith("MAKE")}
    search_paths.extend(environment, wheels.wheel_paths(site))
    command = wheels.colcon_command(sys.executable, source, folder)
    command += [*wheels.CMAKE_ARGUMENTS, "-DMESSAGES_ONLY=ON"]
    log = folder / "build.log"
    with log.open("w") as output:
        done = subprocess.run(command, cwd=folder, env=environment, stdout=output, stderr=output)
    if done.returncode:
        last = "\n".join(log.read_text(errors="replace").splitlines()[-_LOG_LINES:])
        raise CoverageError(f"the ROS messages did not build. {log} ends with:\n{last}")
    (_packages(folder) / "coverage_ros" / "__init__.py").unlink()  # it would hide the real package
    shutil.rmtree(folder / "build")
    (folder / "done").touch()
