"""Coordinate systems, and the formats that hold points, lines and polygons with properties."""
