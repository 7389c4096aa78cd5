"""`planner.method: auto` for `coverage`: a search that goes past the nearest local maximum."""

from coverage_ros.planning.search.stages import search_coverage

__all__ = ["search_coverage"]
