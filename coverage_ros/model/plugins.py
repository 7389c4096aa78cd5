"""Find laws, behaviours, planners, sensors and densities by name, among the entry points.

A name is only ever a key into those entry points, so no scenario, message or bag can make this
process import code of its own choosing. A plugin is imported when its name is first used.
"""

import sys
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property, lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError, MissingPluginError

_OWN_ENTRY_POINTS = metadata.PathDistribution(Path(__file__).parents[1]).entry_points


class Registry(Mapping[str, Any]):
    """The classes or functions of one entry-point group, by name. Ours come first, and win a tie.

    Attributes:
        noun: what messages call a member, such as "law".
        built_in: the names that ship with coverage_ros, in the order of its entry_points.txt.
    """

    def __init__(self, group: str, noun: str) -> None:
        self.group, self.noun = group, noun
        self._own = {entry.name: entry for entry in _OWN_ENTRY_POINTS if entry.group == group}
        self.built_in = tuple(self._own)
        self._loaded: dict[str, Any] = {}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in self._own or name in self._installed)

    def __iter__(self) -> Iterator[str]:
        return iter((*self._own, *self._installed))

    def __len__(self) -> int:
        return len(self._own) + len(self._installed)

    def __getitem__(self, name: str) -> Any:
        """Import the member called `name`.

        Raises:
            MissingPluginError: if nothing has that name, or its package cannot be imported.
        """
        if name not in self:
            raise self.missing(name)
        if name not in self._loaded:
            self._loaded[name] = self._own[name].load() if name in self._own else self._load(name)
        return self._loaded[name]

    def missing(self, name: object) -> MissingPluginError:
        """The error for a name that is not installed."""
        close = get_close_matches(str(name)[:100].lower(), list(self), n=1)
        hint = f"did you mean '{close[0]}'?" if close else "if it is a plugin, install it here"
        return MissingPluginError(
            f"the {self.noun} must be one of {', '.join(self)}, not {name!r}; {hint}"
        )

    def name_of(self, member: Any) -> str:
        """The name of the entry point that gives exactly this class or function.

        Anything else, such as a subclass of a member, gets a name that no member has.
        """
        module = getattr(member, "__module__", None) or ""
        title = getattr(member, "__name__", type(member).__name__)
        for name, entry in self._own.items():
            if (entry.module, entry.attr) == (module, title):
                return name
        for name, (entry, *_) in self._installed.items():
            same_package = entry.module.partition(".")[0] == module.partition(".")[0]
            if (same_package or name in self._loaded) and self._gives(name, member):
                return name
        return f"{module}.{title}" if title in self else title

    def _gives(self, name: str, member: Any) -> bool:
        try:
            return self[name] is member
        except MissingPluginError:
            return False

    def _load(self, name: str) -> Any:
        entry, *rivals = self._installed[name]
        if rivals:
            raise InputError(
                f"two plugins offer the {self.noun} '{name}': {entry.value} and {rivals[0].value}; "
                "uninstall one"
            )
        try:
            return entry.load()
        except Exception as error:  # a plugin's import can fail in any way
            raise MissingPluginError(
                f"the {self.noun} '{name}' ({entry.value}) cannot be imported: "
                f"{type(error).__name__}: {error}"
            ) from error

    @cached_property
    def _installed(self) -> dict[str, list[metadata.EntryPoint]]:
        """Other packages' entry points."""
        found: dict[str, dict[str, metadata.EntryPoint]] = {}
        for entry in _entry_points(*sys.path).select(group=self.group):
            if entry.name not in self._own and not entry.module.startswith("coverage_ros."):
                found.setdefault(entry.name, {})[entry.value] = entry
        return {name: list(found[name].values()) for name in sorted(found)}


@lru_cache(maxsize=1)
def _entry_points(*search_path: str) -> Any:
    """Finding them reads every package's metadata, so all groups share the work."""
    return metadata.entry_points()


LAWS = Registry("coverage_ros.laws", "law")
BEHAVIORS = Registry("coverage_ros.behaviors", "behaviour")
PLANNERS = Registry("coverage_ros.planners", "planning method")
SENSORS = Registry("coverage_ros.sensors", "sensor type")
DENSITIES = Registry("coverage_ros.densities", "density type")
