"""Densities. To add a kind of term, subclass `Term` in a new file and list it here."""

from coverage_ros.model.densities.base import Density, Term
from coverage_ros.model.densities.gaussian import GaussianTerm
from coverage_ros.model.densities.points import PointsTerm
from coverage_ros.model.densities.raster import RasterTerm
from coverage_ros.model.densities.uniform import UniformTerm

Term.kinds = {kind.type: kind for kind in (UniformTerm, GaussianTerm, RasterTerm, PointsTerm)}

__all__ = ["Density", "GaussianTerm", "PointsTerm", "RasterTerm", "Term", "UniformTerm"]
