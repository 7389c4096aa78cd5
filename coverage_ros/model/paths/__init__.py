"""Shortest paths among walls, shared by navigators and by the walking distance of maps."""
