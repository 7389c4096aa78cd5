"""How much is read. Each limit is far above real use, and refusing at it is quick."""

from typing import NamedTuple

from coverage_ros.errors import InputError


class Limit(NamedTuple):
    """The most of something that is accepted, and what to do about more."""

    most: int
    what: str
    cure: str

    def check(self, amount: float) -> None:
        """Raise `InputError` if `amount` is past the limit."""
        if amount > self.most:
            raise self.error()

    def error(self) -> InputError:
        """The refusal."""
        return InputError(f"over the limit of {self.most:,} {self.what}; {self.cure}")


FILE_SIZE = Limit(256_000_000, "bytes in a file, once unpacked", "cut out the part to cover")
MEMBERS = Limit(10_000, "files in an archive", "unpack it")
YAML_SIZE = Limit(32_000_000, "characters in a YAML file", "keep large data in GeoJSON or CSV")
ALIASED = Limit(500_000, "values repeated by YAML aliases", "use fewer aliases within aliases")
NESTING = Limit(64, "levels of nesting", "check the brackets")
PIXELS = Limit(100_000_000, "pixels in a map or raster", "crop it, or use a coarser resolution")
EDGES = Limit(2_000_000, "segments in a network or sides of an area", "cut out the part to cover")
POINTS = Limit(2_000_000, "points in a file", "merge nearby points into weighted ones")
CELLS = Limit(20_000_000, "cells in a workbook's sheet", "save it as CSV")
ROBOTS = Limit(100_000, "robots", "lower `count`")

LIMITS = (FILE_SIZE, MEMBERS, YAML_SIZE, ALIASED, NESTING, PIXELS, EDGES, POINTS, CELLS, ROBOTS)
