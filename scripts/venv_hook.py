"""Let the Python of .venv find ROS 2 and the built messages with nothing sourced.

prepare.py copies this module into .venv, with a .pth file that calls `activate` at every start.
It imports only what Python has loaded by then, so that it costs next to nothing.
"""

import os
import sys


def activate(search_paths: dict[str, list[str]]) -> None:
    """Append folders to the search paths in the environment, so that whatever is sourced wins.

    The dynamic loader reads LD_LIBRARY_PATH only as a process starts, so Python restarts itself if
    that has changed. Child processes inherit it and start once.
    """
    libraries = os.environ.get("LD_LIBRARY_PATH")
    for variable, folders in search_paths.items():
        present = [folder for folder in os.environ.get(variable, "").split(":") if folder]
        if missing := [folder for folder in folders if folder not in present]:
            os.environ[variable] = ":".join(present + missing)
    if os.environ.get("LD_LIBRARY_PATH") != libraries:
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
