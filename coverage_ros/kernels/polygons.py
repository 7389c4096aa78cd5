"""The cells of a power diagram, the mass of a raster within them, and outlines of pixels."""

from coverage_ros.kernels.parts.contours import chains, outlines
from coverage_ros.kernels.parts.power_diagram import PowerDiagram, voronoi_cell
from coverage_ros.kernels.parts.row_sums import RowSums

__all__ = ["PowerDiagram", "RowSums", "chains", "outlines", "voronoi_cell"]
