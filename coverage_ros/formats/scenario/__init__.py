"""Scenario files: `load_scenario` checks one against the schema, then builds each section."""

from coverage_ros.formats.scenario.loader import load_scenario

__all__ = ["load_scenario"]
