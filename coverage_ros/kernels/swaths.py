"""Swaths on a lattice: counting what they cover, fitting lanes to the rest, and polishing routes.

Lengths are in cells, and cell [row, column] is the point x = column, y = row. A leg is a row of
(x0, y0, x1, y1). Its swath is all that lies within the radius of it, and is in sight of it.
"""

from coverage_ros.kernels.parts.lane_fitter import LaneFitter
from coverage_ros.kernels.parts.route_polisher import RoutePolisher
from coverage_ros.kernels.parts.swath_counts import UNWANTED, SwathCounts

__all__ = ["UNWANTED", "LaneFitter", "RoutePolisher", "SwathCounts"]
