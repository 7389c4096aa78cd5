"""Worlds, densities, sensors and the scenario: plain data and geometry."""
