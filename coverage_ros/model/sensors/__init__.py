"""Sensor functions. To add one, subclass `Sensor` in a new file and list it here."""

from coverage_ros.model.sensors.base import Sensor
from coverage_ros.model.sensors.disk import DiskSensor
from coverage_ros.model.sensors.gaussian import GaussianSensor
from coverage_ros.model.sensors.polynomial import LinearSensor, QuadraticSensor
from coverage_ros.model.sensors.table import TableSensor
from coverage_ros.model.sensors.tanh import TanhSensor

Sensor.kinds = {
    kind.type: kind
    for kind in (QuadraticSensor, LinearSensor, GaussianSensor, TanhSensor, DiskSensor, TableSensor)
}

__all__ = [
    "DiskSensor",
    "GaussianSensor",
    "LinearSensor",
    "QuadraticSensor",
    "Sensor",
    "TableSensor",
    "TanhSensor",
]
