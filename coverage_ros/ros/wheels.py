"""ROS 2 from pip's wheels, and a colcon build on top of it.

scripts/prepare.py uses this before anything is installed, so it needs the standard library alone.
"""

import re
import subprocess
from pathlib import Path

SearchPaths = dict[str, list[str]]
"""The folders to add to each variable of the environment."""

CMAKE_ARGUMENTS = ("-DUNITY_TYPESUPPORT=ON",)
"""What to add to `colcon_command` when the messages are built on the wheels."""


def ask(python: str | Path, code: str) -> str:
    """Return what `code` prints under `python`, or "" if it cannot run."""
    try:
        answer = subprocess.run([python, "-c", code], capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return answer.stdout.strip()


def headers_of(python: str | Path) -> Path:
    """The folder in which `python` expects its C headers."""
    return Path(ask(python, "import sysconfig; print(sysconfig.get_path('include'))"))


def wheel_paths(site: Path) -> SearchPaths:
    """The search paths of the ROS wheels that are installed in this site-packages folder."""
    prefix = site.parents[2]
    libraries = [prefix / "lib", *sorted(site.glob("ros_*.libs"))]
    return {
        "AMENT_PREFIX_PATH": [str(prefix)],
        "CMAKE_PREFIX_PATH": [str(prefix)],
        "LD_LIBRARY_PATH": [str(folder) for folder in libraries],
    }


def with_install(install: Path, ros: SearchPaths) -> SearchPaths:
    """The search paths of a colcon `install` folder, and then those of the `ros` under it."""
    return {
        "AMENT_PREFIX_PATH": [str(install), *ros["AMENT_PREFIX_PATH"]],
        "CMAKE_PREFIX_PATH": ros["CMAKE_PREFIX_PATH"],
        "LD_LIBRARY_PATH": [str(install / "lib"), *ros["LD_LIBRARY_PATH"]],
    }


def fit_exports(site: Path, python: str | Path) -> None:
    """Point the wheels' CMake exports at the headers here, not at those of their build machine."""
    headers = str(headers_of(python))
    numpy_headers = ask(python, "import numpy; print(numpy.get_include())")
    for export in site.parents[2].glob("share/*/cmake/*_pyExport.cmake"):
        text = export.read_text()
        fitted = re.sub(r'/opt/python/cp3[^;"]*/numpy/[^;"]*', numpy_headers, text)
        fitted = re.sub(r'/opt/python/cp3[^;"]*', headers, fitted)
        if fitted != text:
            export.unlink()  # some installers link a file to their cache
            export.write_text(fitted)


def colcon_command(python: str | Path, source: Path, folder: Path, *options: str) -> list[str]:
    """The command that builds `source` into `folder`/install. It ends with arguments for CMake.

    Args:
        python: the interpreter that runs colcon, and that the package is built for.
        source: the folder that holds package.xml.
        folder: receives `build`, `install` and `log`.
        *options: more arguments for `colcon build`.
    """
    words = (
        *(python, "-m", "colcon", "--log-base", folder / "log", "--log-level", "error"),
        *("build", "--paths", source, "--merge-install", *options),
        *("--build-base", folder / "build", "--install-base", folder / "install"),
        *("--cmake-args", "-DCMAKE_BUILD_TYPE=Release", f"-DPython3_EXECUTABLE={python}"),
    )
    return [str(word) for word in words]
