"""`area.where` picks features by their properties."""

import json

import pytest
import shapely

from coverage_ros import InputError, load_world

FIELDS = {"Essex Woods": (10, 7.0), "Broadway": (20, 7.0), "Cascade": (30, 8.0)}


@pytest.fixture
def parks(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"NAME": name, "ward": ward},
            "geometry": shapely.box(100 * side, 0, 101 * side, side).__geo_interface__,
        }
        for name, (side, ward) in FIELDS.items()
    ]
    path = tmp_path / "parks.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize(
    ("where", "size"),
    [({"name": "essex woods"}, 100), ({"ward": 7}, 500), ({"Ward": 7, "name": "Broadway"}, 400)],
)
def test_only_the_features_that_match_count(parks, where, size):
    assert load_world(parks, "area", where=where).size == size


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"name": "Essex Wood"}, "Essex Woods"),
        ({"nmae": "Cascade"}, "no feature has.*name"),
        ({"ward": 7, "name": "Cascade"}, "leaves no feature"),
        ({"name": ["Cascade"]}, "expected text"),
    ],
)
def test_no_match_is_refused_with_what_there_is(parks, where, words):
    with pytest.raises(InputError, match=words):
        load_world(parks, "area", where=where)
