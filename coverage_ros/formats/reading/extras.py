"""The libraries of the `gis` extra, which are imported only when a file needs one."""

import importlib
from typing import Any

from coverage_ros.errors import InputError

_APT_NAMES = {"osmium": "pyosmium"}


def library(name: str, needed_for: str) -> Any:
    """The module called `name`.

    Raises:
        InputError: with the command that installs it, if it is missing.
    """
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise InputError(
            f"reading {needed_for} needs {package}; run `pip install {package}` in this "
            f"environment, or `sudo apt install python3-{_APT_NAMES.get(package, package)}`"
        ) from error
