"""Add the installed plugins to a scenario's schema."""

from collections.abc import Iterator
from typing import Any

from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.scenario.schema import (
    Schema,
    family,
    member,
    members,
    scenario_schema,
    schema_of,
)
from coverage_ros.model.densities import Term
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.settings.choosing import Choosing
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings

_NAMING_KEYS = ("type", "sensor", "density", "prior", "law", "behaviors", "method")
_CHOOSING: dict[str, type[Choosing]] = {"control": ControlSettings, "planner": PlannerSettings}


def schema_for(data: Any) -> Schema:
    """The schema with the name of every plugin, and the settings of those that `data` names.

    The others are not imported, so one that is broken or slow does no harm.
    """
    schema, named = scenario_schema(), set(_names(data, None))
    sections = schema["properties"]
    sensors = sections["robots"]["items"]["properties"]["sensor"]
    for base, choices in (Sensor, sensors), (Term, sections["density"]["items"]):
        assert base.kinds is not None
        kinds = members(choices)
        for name in base.kinds:
            if name not in kinds and fold(name) in named:
                kinds[name] = member(base.member(name), name)
        choices.update(family(kinds))
        choices["properties"]["type"]["enum"] = list(base.kinds)
    for key, section in _CHOOSING.items():
        keys = sections[key]["properties"]
        keys[section.choice]["enum"] = list(section.registry)
        for listing, registry in section.lists.items():
            keys[listing]["items"]["enum"] = list(registry)
        for name in section.configurable():
            if name not in keys and fold(name) in named:
                keys[name] = {"description": f"Settings of `{name}`."}
                keys[name] |= schema_of(section.installed(name))
    return schema


def _names(data: Any, under: str | None) -> Iterator[str]:
    """Each word that stands where the name of a plugin could."""
    if isinstance(data, dict):
        for key, value in data.items():
            if under in _CHOOSING:
                yield fold(key)
            yield from _names(value, fold(key))
    elif isinstance(data, list | tuple) and under in ("robots", "density", "prior", "behaviors"):
        for item in data:
            yield from _names(item, under)
    elif isinstance(data, str) and under in _NAMING_KEYS:
        yield fold(data)
