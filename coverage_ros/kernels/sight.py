"""Lines of sight among walls, the shortest paths round them, and cells by walking distance."""

from coverage_ros.kernels.parts.bend_graph import BendGraph
from coverage_ros.kernels.parts.cell_contest import NEGLIGIBLE, CellContest
from coverage_ros.kernels.parts.last_legs import LastLegs, Origin
from coverage_ros.kernels.parts.segment_tree import SegmentTree
from coverage_ros.kernels.parts.visibility_polygon import VisibilityPolygon

__all__ = ["NEGLIGIBLE", "BendGraph", "CellContest", "LastLegs", "Origin"]
__all__ += ["SegmentTree", "VisibilityPolygon"]
