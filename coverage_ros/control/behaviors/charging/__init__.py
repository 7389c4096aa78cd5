"""Batteries and docks: when to leave for a dock, which one, and getting on and off it."""
