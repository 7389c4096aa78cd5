"""Getting about in an area, round its holes and corners."""

from coverage_ros.model.navigation.polygon import PolygonNavigator
from coverage_ros.model.paths.region import shrink
from coverage_ros.model.worlds import Area


class AreaNavigator(PolygonNavigator):
    """Keeps the whole body of a round robot inside an area.

    Raises:
        InfeasibleError: if a robot of this `radius` fits nowhere.
    """

    def __init__(self, world: Area, radius: float = 0.0) -> None:
        super().__init__(shrink(world.shape, radius), radius)
