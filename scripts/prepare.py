"""Set up .venv with ROS 2 and this checkout, and build the messages and the kernels.

ROS 2 is the sourced one if there is one, and otherwise the pinned wheels. Each step remembers its
inputs and runs again only when they change. All but the kernels lands in .venv: delete it to start
afresh. The Makefile calls this.

Usage: prepare.py build | lint
"""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))  # nothing is installed yet

from coverage_ros.ros import wheels  # noqa: E402
from coverage_ros.ros.wheels import SearchPaths, ask, headers_of  # noqa: E402

VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
COLCON = VENV / "colcon"
INSTALL = COLCON / "install"
ORIGIN = VENV / "origin.json"
WHEELS = ROOT / "requirements" / "ros-jazzy.txt"
HOOK = ROOT / "coverage_ros" / "ros" / "search_paths.py"
WHEEL_PYTHONS = ("3.13", "3.12", "3.11", "3.10")
COLCON_PACKAGES = ("colcon-bash", "colcon-output", "colcon-recursive-crawl", "colcon-ros")


def run(*command: str | Path) -> None:
    subprocess.run(command, cwd=ROOT, check=True)


def version_of(python: str | Path) -> str:
    return ask(python, "import sys; print('%d.%d' % sys.version_info[:2])")


def site_packages() -> Path:
    return VENV / "lib" / f"python{version_of(PYTHON)}" / "site-packages"


def require(*packages: str) -> None:
    run(ROOT / "scripts" / "require", *packages)


def pip_install(*arguments: str | Path) -> None:
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments)


def step(action: Callable[[], None], read: Iterable[Path], listed: Iterable[Path] = ()) -> None:
    """Do `action`, unless it was done with these contents of `read` and these names in `listed`."""
    inputs = [(path, path.read_bytes()) for path in sorted(read)], sorted(listed)
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()
    stamp = VENV / f"{action.__name__}.done"
    if not stamp.exists() or stamp.read_text() != digest:
        print(f"==> {action.__name__.replace('_', ' ')}", flush=True)
        stamp.unlink(missing_ok=True)
        action()
        stamp.write_text(digest)


def sourced_ros() -> SearchPaths:
    """Return the search paths of the sourced ROS 2, which are empty if there is none."""
    paths = {
        variable: [
            folder
            for folder in os.environ.get(variable, "").split(":")
            if folder and not Path(folder).is_relative_to(VENV)
        ]
        for variable in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH")
    }
    return paths if rclpy_prefix(paths) else {}


def rclpy_prefix(ros: SearchPaths) -> str | None:
    prefixes = ros.get("AMENT_PREFIX_PATH", [])
    return next((prefix for prefix in prefixes if Path(prefix, "share", "rclpy").is_dir()), None)


def refuse_old(ros: SearchPaths) -> None:
    """Exit if the sourced ROS 2 is older than Jazzy, whose rclpy is version 7."""
    manifest = Path(rclpy_prefix(ros) or "", "share", "rclpy", "package.xml")
    found = re.search(r"<version>((\d+)[\d.]*)<", manifest.read_text()) if ros else None
    if found and int(found[2]) < 7:
        sys.exit(
            f"The ROS 2 at {rclpy_prefix(ros)} has rclpy {found[1]}, and coverage_ros needs Jazzy "
            "or newer. Source one of those, or use a shell with no ROS 2 sourced."
        )


def choose_python(ros: SearchPaths) -> str:
    """Return an interpreter that suits the sourced `ros`, or the wheels if that is empty."""
    if ros:
        for python in ("/usr/bin/python3", "python3"):
            if ask(python, "import rclpy; print(rclpy)"):
                return python
        sys.exit(f"python3 cannot import rclpy from the ROS 2 sourced at {rclpy_prefix(ros)}.")
    if (platform.system(), platform.machine()) == ("Linux", "x86_64"):
        for python in ("python3", *(f"python{version}" for version in WHEEL_PYTHONS)):
            if version_of(python) in WHEEL_PYTHONS:
                return python
    sys.exit(
        "The ROS 2 wheels need x86-64 Linux and Python 3.10 to 3.13. Install and source ROS 2 "
        "Jazzy or newer, or use `pip install .` for everything but the ROS graph."
    )


def ensure_venv() -> None:
    """Make .venv, and make it anew if the checkout has moved or another ROS 2 is sourced."""
    ros = sourced_ros()
    refuse_old(ros)
    if ORIGIN.exists():
        origin = json.loads(ORIGIN.read_text())
        same_ros = not ros or rclpy_prefix(ros) == rclpy_prefix(origin["ros"])
        if same_ros and origin["checkout"] == str(ROOT) and PYTHON.exists():
            return
        shutil.rmtree(VENV)
    python = choose_python(ros)
    print(f"==> make .venv for ROS 2 from {rclpy_prefix(ros) or 'wheels'}", flush=True)
    if not ask(python, "import ensurepip; print(ensurepip)"):
        require(f"python{version_of(python)}-venv:")
    run(python, "-m", "venv", *(["--system-site-packages"] if ros else []), VENV)
    ORIGIN.write_text(json.dumps({"checkout": str(ROOT), "ros": ros}, indent=2))


def adopt_wheels(site: Path) -> SearchPaths:
    """Fit the installed ROS wheels to this machine, and return their search paths."""
    # Their own start-up hook is off once any parent process has run one; ours replaces it.
    (site / "ros_wheels_bootstrapper.pth").unlink(missing_ok=True)
    wheels.fit_exports(site, PYTHON)
    return {**wheels.wheel_paths(site), "PYTHONPATH": []}


def write_hook(site: Path, ros: SearchPaths) -> None:
    """Give the Python of .venv the checkout, then the built messages, then ROS."""
    search_paths = wheels.with_install(INSTALL, ros)
    shutil.copy(HOOK, site / "_coverage_ros_hook.py")
    lines = [
        f"import _coverage_ros_hook; _coverage_ros_hook.activate({search_paths!r})",
        str(ROOT),
        str(INSTALL / site.relative_to(VENV)),
        *ros["PYTHONPATH"],
    ]
    (site / "coverage_ros.pth").write_text("\n".join(lines) + "\n")


def install_packages() -> None:
    ros = json.loads(ORIGIN.read_text())["ros"]
    tools, extras = (COLCON_PACKAGES, "test") if ros else ((), "ros,test")
    pip_install("--no-compile", *tools, "--editable", f".[{extras}]")  # see build_with_colcon
    site = site_packages()
    write_hook(site, ros or adopt_wheels(site))


def install_linters() -> None:
    pip_install("--editable", ".[docs,lint]")


def build_with_colcon() -> None:
    require("cmake", "g++", "make")
    if not (headers_of(PYTHON) / "Python.h").exists():
        require(f"python{version_of(PYTHON)}-dev:")
    run(PYTHON, "scripts/compile_kernels.py")  # into the checkout, from where colcon copies them
    for variable in ("MAKEFLAGS", "MAKELEVEL"):  # left by `make`, they keep colcon to one core
        os.environ.pop(variable, None)
    arguments = () if json.loads(ORIGIN.read_text())["ros"] else wheels.CMAKE_ARGUMENTS
    # The build leaves a core idle for long enough to compile the installed packages.
    with subprocess.Popen(["nice", PYTHON, "-m", "compileall", "-qq", site_packages()]):
        run(*wheels.colcon_command(PYTHON, ROOT, COLCON, "--symlink-install"), *arguments)


def files(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in ROOT.glob(pattern)]


def prepare(goal: str) -> None:
    ensure_venv()
    step(install_packages, [*files("pyproject.toml", "requirements/*.txt"), HOOK])
    if goal == "lint":
        step(install_linters, files("pyproject.toml", "requirements/*.txt"))
    else:
        # The install links to the checkout's files, so an edit needs no build but a new file does.
        sources = files("CMakeLists.txt", "package.xml", "msg/*.msg", "srv/*.srv", "scripts/*.in")
        linked = files("config/**/*", "launch/*.py", "coverage_ros/**/*.py")
        kernels = files("coverage_ros/kernels/*.p*", "coverage_ros/kernels/parts/*.py")
        step(build_with_colcon, [*sources, *kernels, WHEELS], linked)
        # Where Python writes no bytecode by itself, each node would compile it all at every start.
        run(PYTHON, "-m", "compileall", "-q", "coverage_ros")


def main() -> None:
    if sys.argv[1:] not in (["build"], ["lint"]):
        sys.exit(__doc__)
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # one set-up at a time
        try:
            prepare(sys.argv[1])
        except subprocess.CalledProcessError as error:
            sys.exit(f"Set-up stopped, because this failed: {' '.join(map(str, error.cmd))}")


if __name__ == "__main__":
    main()
