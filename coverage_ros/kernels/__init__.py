"""The few hot loops, written in Cython's pure-Python mode.

A kernel is any module here that imports `cython`, or imports from `parts`.
scripts/compile_kernels.py compiles each, with its parts, into a folder that is named after the hash
of that source, and Python looks in that folder first. So a kernel that was edited, or never
compiled, runs as plain Python, and no stale binary is ever used.

A kernel passes every array through `inputs.checked`, and then loops over the flat pointer that
`native` gives for it. Compiled code checks no index and no divisor, and its `//` and `%` round
towards zero, so a kernel must not rely on a negative index, or divide by zero or a negative number.
"""

import hashlib
import os
import re
from pathlib import Path

SOURCES = Path(__file__).parent
COMPILED = Path(os.environ.get("COVERAGE_ROS_KERNELS") or SOURCES / "compiled")
"""Where the compiled kernels are. The variable may name an empty folder, to run plain Python."""

_PART_IMPORT = re.compile(r"^from coverage_ros\.kernels\.parts\.(\w+) import (\([^)]*\)|.*)", re.M)


def source_of(name: str) -> str:
    """The text of the kernel `name`, with each part's text in place of the first import from it."""
    included: set[str] = set()

    def include(statement: re.Match[str]) -> str:
        if statement[1] in included:
            return ""
        included.add(statement[1])
        return read(SOURCES / "parts" / f"{statement[1]}.py")

    def read(path: Path) -> str:
        return _PART_IMPORT.sub(include, path.read_text("utf-8"))

    return read(SOURCES / f"{name}.py")


def folder_names() -> dict[str, str]:
    """For each kernel, the name of the folder that holds the binary of its present source."""
    header = (SOURCES / "native.pxd").read_bytes()
    texts = {path.stem: source_of(path.stem).encode() for path in sorted(SOURCES.glob("*.py"))}
    return {
        name: f"{name}-{hashlib.sha256(header + text).hexdigest()[:12]}"
        for name, text in texts.items()
        if b"import cython" in text.splitlines()
    }


__path__[:0] = [str(COMPILED / folder) for folder in folder_names().values()]
