"""Check that imports point down the layers, and that only `coverage_ros.ros` imports rclpy.

The folders and files of `model` must not import each other in a cycle either. Imports inside
functions and those made for type checking count too.

Usage: check_imports.py [PACKAGE_FOLDER]
"""

import ast
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = "coverage_ros"

# Each may import itself and those before it. `__init__` offers the API to users.
LAYERS = (
    "kernels",
    "errors",
    "resources",
    "model",
    "objectives",
    "planning",
    "control",
    "simulation",
    "formats",
    "analysis",
    "console",
    "api",
    "__init__",
    "ros",
    "cli",
    "__main__",
)
NEEDS_ROS = ("rclpy", f"{PACKAGE}.msg", f"{PACKAGE}.srv")


def imports(source: str, package: str) -> Iterator[tuple[int, str]]:
    """Yield the line and the full dotted name of all that a module of `package` imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((node.lineno, f"{module}.{alias.name}") for alias in node.names)


def is_allowed(layer: str, name: str) -> bool:
    """Say whether a module in `layer` may import `name`."""
    if any(f"{name}.".startswith(f"{module}.") for module in NEEDS_ROS):
        return layer == "ros"
    top, member, *_ = [*name.split("."), "__init__"]
    if top != PACKAGE or member == "__version__":
        return True
    return LAYERS.index(member if member in LAYERS else "__init__") <= LAYERS.index(layer)


def violations(folder: Path) -> Iterator[str]:
    """Yield a message for each forbidden import in the package at `folder`."""
    in_model: dict[str, set[str]] = {}
    for path in sorted(folder.rglob("*.py")):
        parts = path.relative_to(folder).with_suffix("").parts
        layer = parts[0]
        if layer not in LAYERS:
            yield f"{path}: '{layer}' has no place in LAYERS of {Path(__file__).name}"
            continue
        for line, name in imports(path.read_text("utf-8"), ".".join([PACKAGE, *parts[:-1]])):
            if not is_allowed(layer, name):
                yield f"{path}:{line}: '{layer}' may not import {name}"
            elif layer == "model" and name.startswith(f"{PACKAGE}.model."):
                in_model.setdefault(parts[1], set()).update({name.split(".")[2]} - {parts[1]})
    try:
        TopologicalSorter(in_model).prepare()
    except CycleError as error:
        yield f"{folder / 'model'}: a cycle of imports: {' imports '.join(error.args[1][::-1])}"


if __name__ == "__main__":
    checked = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / PACKAGE
    sys.exit("\n".join(violations(checked)) or 0)
