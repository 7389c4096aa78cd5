"""Placing a team so that no point is far from a working robot."""
