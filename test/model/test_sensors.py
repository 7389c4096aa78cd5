import math

import numpy as np
import pytest

from coverage_ros.errors import InputError
from coverage_ros.model.fields import from_plain, to_plain
from coverage_ros.model.sensors import Sensor

TABLE = {"type": "table", "points": [[0.5, 1], [1, 0.6], [1, 0.2], [3, 0.1]]}
AT_TWO = [
    ({"type": "quadratic", "offset": 3, "scale": 0.5}, 1.0),
    ({"type": "linear", "offset": 3, "scale": 0.5}, 2.0),
    ({"type": "gaussian", "sigma": 2, "peak": 3}, 3 * math.exp(-0.5)),
    ({"type": "tanh", "radius": 3}, 0.5 * (1 - math.tanh(1))),
    ({"type": "disk", "radius": 2.2}, 1.0),
    (TABLE, 0.15),
]


@pytest.mark.parametrize(("plain", "expected"), AT_TWO)
def test_value_follows_the_formula_and_a_range_shifts_it(plain, expected):
    sensor, ranged = from_plain(Sensor, plain), from_plain(Sensor, {**plain, "range": 2.5})
    assert sensor.value(2.0) == pytest.approx(expected)
    assert ranged.value([2.0, 2.5, 9.0]) == pytest.approx([expected - sensor.value(2.5), 0, 0])


@pytest.mark.parametrize("limit", [{}, {"range": 2.5}])
@pytest.mark.parametrize("plain", [plain for plain, _ in AT_TWO])
def test_slope_and_jumps_add_up_to_the_fall(plain, limit):
    sensor = from_plain(Sensor, {**plain, **limit})
    middles = (np.arange(4000) + 0.5) / 1000
    fall = -sensor.slope(middles).sum() / 1000 + sum(a - b for _, a, b in sensor.jumps)
    assert fall == pytest.approx(sensor.value(0.0) - sensor.value(4.0), abs=1e-6)
    assert from_plain(Sensor, to_plain(sensor)) == sensor


def test_only_a_true_step_is_a_jump():
    assert from_plain(Sensor, TABLE).jumps == (pytest.approx((1, 0.6, 0.2)),)
    assert from_plain(Sensor, {"type": "quadratic", "range": 3}).jumps == ()


@pytest.mark.parametrize(
    ("plain", "words"),
    [
        ({"type": "sonar"}, "type must be one of"),
        ({"type": "gaussian"}, "sigma"),
        ({"type": "gaussian", "sigma": 0}, "sigma must be above 0"),
        ({"type": "gaussian", "sigma": math.nan}, "sigma must be finite"),
        ({"type": "disk", "radius": 1, "colour": 2}, "unknown key 'colour'"),
        ({"type": "table", "points": [[0, 1], [1, 2]]}, "must not rise"),
        ({"type": "table", "points": [[2, 1], [1, 0]]}, "in order of r"),
    ],
)
def test_a_bad_sensor_is_refused_by_its_cause(plain, words):
    with pytest.raises(InputError, match=words):
        from_plain(Sensor, plain)
