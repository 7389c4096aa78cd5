"""Find the folders that ship beside the code: example scenarios and message definitions."""

from pathlib import Path

from coverage_ros.errors import CoverageError


def resource(name: str) -> Path:
    """Return the folder `name` ("config", "msg" or "srv"), however the package was installed.

    Raises:
        CoverageError: if the installation lacks the folder.
    """
    package = Path(__file__).resolve().parent
    if (package.parent / "package.xml").is_file():  # a checkout, or colcon's links into one
        candidates = [package.parent / name]
    else:
        # pip puts them inside the package; colcon in the prefix above lib/python3.x/site-packages.
        candidates = [package / "share" / name]
        candidates += [prefix / "share" / "coverage_ros" / name for prefix in package.parents[:5]]
    for folder in candidates:
        if folder.is_dir():
            return folder
    raise CoverageError(f"the folder '{name}' is missing from {package}; reinstall coverage_ros")
