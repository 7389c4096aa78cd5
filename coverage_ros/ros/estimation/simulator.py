"""The simulator holds the true density, and gives each robot only what it measures."""

from coverage_ros.formats.messages import estimation as codec
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.scenario import decode_density, encode_density
from coverage_ros.model.densities import Density
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.simulation.measuring import Instruments
from coverage_ros.simulation.plant import Plant


class SimulatedInstruments:
    """Publishes what each robot measures.

    The truth is published for the bag, as the true poses are. No controller listens to either.
    """

    def __init__(self, node: CoverageNode, scenario: Scenario, plant: Plant) -> None:
        assert scenario.estimation is not None
        self._node, self._plant = node, plant
        self._instruments = Instruments(scenario)
        self._kind = codec.usual_measurement(scenario.estimation.footprint)
        self._measurements: dict[str, Publisher] = {}
        self._truth = Publisher(node, topics.TRUE_DENSITY)
        self._set_density(scenario.density)
        node.listen(topics.SET_DENSITY, decode_density, self._set_density)

    def add(self, robot: str) -> None:
        """Give a robot its instrument."""
        space = f"/{topics.namespace(robot)}"
        topic = topics.Topic(f"{space}/measurement", codec.MEASUREMENT_TYPES[self._kind])
        self._measurements[robot] = Publisher(self._node, topic)

    def publish(self) -> None:
        """Say what is measured now."""
        now = self._plant.time
        for robot, measurement in self._instruments.read(self._plant.truth(), now).items():
            number = {"data": measurement.values[0]}
            message = number if self._kind == "number" else codec.encode_cloud(measurement, now)
            self._measurements[robot].send(message)

    def _set_density(self, density: Density) -> None:
        self._instruments.density = density
        self._truth.send(encode_density(density, self._plant.time))
