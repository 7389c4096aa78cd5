"""Serve `pip install`. The metadata is in pyproject.toml; colcon builds with CMakeLists.txt."""

import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py


class BuildWithResources(build_py):
    """Copy the examples and message definitions to where `coverage_ros.resources` looks.

    It also compiles the kernels. If that fails they run as plain Python, and say so.
    """

    def run(self) -> None:
        package = Path(self.build_lib, "coverage_ros")
        shutil.rmtree(package, ignore_errors=True)  # or files deleted since the last build ship
        super().run()
        for folder in ("config", "msg", "srv"):
            shutil.copytree(folder, package / "share" / folder)
        for name in ("CMakeLists.txt", "package.xml"):  # to build the messages on first use
            shutil.copy(name, package / "share")
        target = [] if self.editable_mode else [package / "kernels" / "compiled"]
        subprocess.run([sys.executable, "scripts/compile_kernels.py", *target], check=False)


class WithKernels(Distribution):
    """Marks the wheel as one for this platform and this version of Python."""

    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_py": BuildWithResources}, distclass=WithKernels)
