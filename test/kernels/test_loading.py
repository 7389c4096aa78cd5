"""A kernel runs compiled if a binary of its present source exists, and else says so."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from coverage_ros import kernels

CHECKOUT = Path(__file__).parents[2]
TOY = """import cython
from coverage_ros.kernels.native import sqrt
print(cython.compiled, sqrt({}))
"""

pytestmark = pytest.mark.slow


@pytest.fixture
def python(tmp_path):
    """Runs Python in a checkout whose only kernel is `toy`."""
    shutil.copytree(CHECKOUT / "scripts", tmp_path / "scripts")
    others = shutil.ignore_patterns("compiled", *(f"{name}.py" for name in kernels.folder_names()))
    folder = shutil.copytree(kernels.SOURCES, tmp_path / "coverage_ros/kernels", ignore=others)
    (folder.parent / "__init__.py").touch()
    (folder / "toy.py").write_text(TOY.format(4))

    def run(*arguments, **variables):
        environment = {**os.environ, "COVERAGE_ROS_KERNELS": "", **variables}
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


def test_a_new_kernel_is_compiled_once_and_an_edit_is_never_hidden(python, tmp_path):
    assert "toy" in python("scripts/compile_kernels.py").stdout
    assert python("scripts/compile_kernels.py", "elsewhere", CC="false").returncode == 0
    assert len(list(tmp_path.glob("elsewhere/toy-*/toy.*"))) == 1
    compiled = python("-c", "import coverage_ros.kernels.toy")
    assert (compiled.stdout, compiled.stderr) == ("True 2.0\n", "")
    (tmp_path / "coverage_ros/kernels/toy.py").write_text(TOY.format(9))
    edited = python("-c", "import coverage_ros.kernels.toy")
    assert edited.stdout == "False 3.0\n"
    assert "slower" in edited.stderr


def test_a_part_is_compiled_into_its_kernel_and_an_edit_to_it_is_never_hidden(python, tmp_path):
    folder, parts = tmp_path / "coverage_ros/kernels", "from coverage_ros.kernels.parts"
    (folder / "toy.py").write_text(f"{parts}.left import (\n    a,\n)\n{parts}.right import b\n")
    (folder / "parts/left.py").write_text(f"{parts}.root import sqrt\na = sqrt(1)\n")
    (folder / "parts/right.py").write_text(f"{parts}.root import sqrt\nb = sqrt(1)\n")
    (folder / "parts/root.py").write_text(TOY.format(4))
    assert python("scripts/compile_kernels.py").returncode == 0
    assert python("-c", "import coverage_ros.kernels.toy").stdout == "True 2.0\n"
    (folder / "parts/root.py").write_text(TOY.format(9))
    assert python("-c", "import coverage_ros.kernels.toy").stdout == "False 3.0\n"


def test_without_a_compiler_the_build_says_so(python):
    assert "did not compile" in python("scripts/compile_kernels.py", CC="no-such-compiler").stderr
    assert python("-c", "import coverage_ros.kernels.toy").stdout == "False 2.0\n"
