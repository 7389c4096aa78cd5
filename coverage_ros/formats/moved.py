"""Keep the import paths of release 0.1 working, when these modules lay directly in `formats`.

An old path gives the very module that the new one does, and nothing is imported before it is used.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "coverage_ros.formats"
_FOLDERS = {
    "gis": "coordinates features gdal_vectors geojson kml",
    "imagery": "georasters images raster_placement rasters",
    "output": "fonts palette placement results",
    "places": "goals points positions",
    "reading": "datasets documents extras files limits markup numbers signatures source spot",
    "scenario": "examples schema",
    "tabular": "angles columns point_tables tables workbooks",
}
NEW_PATHS = {
    f"{_PACKAGE}.{name}": f"{_PACKAGE}.{folder}.{name}"
    for folder, names in _FOLDERS.items()
    for name in names.split()
}


class _OldPaths:
    """A finder and loader for Python's import system."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in NEW_PATHS else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(NEW_PATHS[module.__name__])


def install() -> None:
    """Let `import` find the moved modules by their old paths."""
    sys.meta_path.append(_OldPaths())
