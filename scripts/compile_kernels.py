"""Compile the modules of coverage_ros/kernels. pip, colcon and `make build` all call this.

A kernel is compiled only if no binary of its present source is in the target folder, or in the
folder that this checkout uses, which is also the default target.

Usage: compile_kernels.py [TARGET_FOLDER]
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))  # nothing may be installed yet

from coverage_ros import kernels  # noqa: E402

DIRECTIVES = "auto_pickle=False,binding=False,cdivision=True,infer_types=True"
# Without fused multiply-adds, every processor rounds as plain Python does.
C_FLAGS = ["-O2", "-ffp-contract=off", "-fno-math-errno", "-fwrapv", "-fPIC", "-shared", "-w"]
C_FLAGS += ["-DNDEBUG", "-DCYTHON_CLINE_IN_TRACEBACK=0", f"-I{sysconfig.get_path('include')}"]
C_FLAGS += ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-s"]


def compile_kernel(name: str, binary: Path) -> None:
    """Translate the kernel `name` to C, and compile that to the file `binary`."""
    print(f"==> compile the kernel {name}", flush=True)
    text = kernels.source_of(name)
    native = "coverage_ros.kernels.native import"
    with tempfile.TemporaryDirectory() as work:
        source, in_c, built = (Path(work, name + suffix) for suffix in (".py", ".c", ".so"))
        source.write_text(text.replace(native, f"cython.cimports.{native}"), "utf-8")
        cython = [sys.executable, "-m", "cython", "-3", "-X", DIRECTIVES, "-I", ROOT]
        module = ["--module-name", f"{kernels.__name__}.{name}"]
        subprocess.run([*cython, *module, source.name], cwd=work, check=True)
        compiler = shlex.split(os.environ.get("CC") or "cc")
        subprocess.run([*compiler, *C_FLAGS, in_c, "-o", built], check=True)
        install(built, binary)


def install(built: Path, binary: Path) -> None:
    """Copy a file so that no process can import half of it."""
    binary.parent.mkdir(parents=True, exist_ok=True)
    Path(shutil.copy(built, binary.with_suffix(f".{os.getpid()}"))).replace(binary)


def provide(name: str, target: Path) -> None:
    """Put the binary of the kernel `name` under the folder `target`."""
    path = Path(kernels.folder_names()[name], name + EXTENSION_SUFFIXES[0])
    if (target / path).exists():
        return
    if (kernels.COMPILED / path).exists():
        install(kernels.COMPILED / path, target / path)
    else:
        compile_kernel(name, target / path)


def main(target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    try:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda name: provide(name, target), kernels.folder_names()))
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The kernels did not compile, so they will run as slow plain Python: {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else kernels.COMPILED)
