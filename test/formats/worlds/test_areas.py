import json
import math

import numpy as np
import pytest
from pyproj import Geod, Transformer

from support.files import PARK, SAVED, collection, feature, load, notes_of, read_world, refused

RING = PARK["area"]
SIZE = abs(Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(RING))[0])


def area(folder, content, **options):
    return read_world(folder, "area", content, **options)


def box(left, bottom, side):
    return [
        [left, bottom],
        [left + side, bottom],
        [left + side, bottom + side],
        [left, bottom + side],
    ]


def projected(crs):
    forward = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return [list(forward.transform(*corner)) for corner in RING]


FIELD = json.dumps(
    collection(feature("Polygon", [RING + RING[:1]], name="Côte")), ensure_ascii=False, indent=1
)
CORNERS = ", ".join(f"{lon} {lat}" for lon, lat in RING + RING[:1])
FORMS = {
    "bare geometry, not closed": {"type": "Polygon", "coordinates": [RING]},
    "clockwise, with heights": feature("Polygon", [[[*corner, 80] for corner in RING[::-1]]]),
    "numbers as text": feature("polygon", [[list(map(str, corner)) for corner in RING]]),
    "a feature on each line": "\n".join([json.dumps(feature("Polygon", [RING]))] * 2),
    "a comment and a last comma": "// ours\n" + FIELD[:-1] + ",}",
    "web mercator": collection(feature("Polygon", [projected("EPSG:3857")]), crs="EPSG:3857"),
    "wkt": f"POLYGON (({CORNERS}))",
    "wkt from PostGIS": f"SRID=4326;MULTIPOLYGON((({CORNERS})))",
    "wkt in a table": f'id,geometry\n1,"POLYGON(({CORNERS}))"',
    "a fence": {"geoFence": {"polygons": [{"polygon": [corner[::-1] for corner in RING]}]}},
    "a survey": {"mission": {"items": [{}, {"polygon": [corner[::-1] for corner in RING]}]}},
    **{name: save(FIELD) for name, save in SAVED.items()},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_field_gives_its_geodesic_area(tmp_path, form):
    world = area(tmp_path, FORMS[form])
    assert world.size == pytest.approx(SIZE, rel=1e-5)
    middle = world.georeference.to_lonlat(world.centroid[None])[0]
    assert middle == pytest.approx([7.422, 43.7315], abs=1e-6)


def test_polygons_unite_and_keep_their_holes(tmp_path):
    shapes = collection(
        feature("MultiPolygon", [[box(0, 0, 10), box(1, 1, 2)], [box(50, 0, 10)]]),
        feature("Polygon", [box(55, 0, 10)]),
    )
    world = area(tmp_path, shapes)
    assert (world.size, world.parts, world.georeference) == (246, 2, None)
    assert "overlap by 50 m²" in notes_of(world)
    assert "so they are metres" in notes_of(world)


def test_a_spike_of_no_width_is_mended(tmp_path):
    spiked = [[0, 0], [10, 0], [15, 0], [10, 0], [10, 10], [0, 10]]
    world = area(tmp_path, feature("Polygon", [spiked]))
    assert world.bounds == (0, 0, 10, 10)
    assert "mended: 1" in notes_of(world)


def test_an_exclusion_fence_is_a_hole(tmp_path):
    circle = {"inclusion": False, "circle": {"center": [43.7315, 7.422], "radius": 40}}
    plan = {"geoFence": FORMS["a fence"]["geoFence"] | {"circles": [circle]}}
    assert SIZE - area(tmp_path, plan).size == pytest.approx(math.pi * 1600, rel=1e-3)


def test_crs_overrides_the_guess(tmp_path):
    tiny = feature("Polygon", [box(1, 1, 0.25)])
    assert area(tmp_path, tiny).size > 7e8
    assert area(tmp_path, tiny, crs="local").size == 0.0625
    utm = area(tmp_path, feature("Polygon", [projected("EPSG:32632")]), crs="32632")
    assert utm.contains(np.array(projected("EPSG:32632"))).all()
    assert utm.georeference.crs == "EPSG:32632"


def test_a_world_across_the_antimeridian_stays_small(tmp_path):
    ring = [[179.999, -17], [-179.999, -17], [-179.999, -16.998], [179.999, -16.998]]
    size = abs(Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(ring))[0])
    assert area(tmp_path, feature("Polygon", [ring])).size == pytest.approx(size, rel=1e-5)


def test_all_that_is_placed_in_the_world_shares_its_projection(tmp_path):
    place = [7.423, 43.732]
    scenario = load(
        tmp_path,
        world=PARK,
        density=[
            {"type": "gaussian", "center": place, "sigma": 9},
            {"type": "points", "points": [place], "bandwidth": 9},
        ],
        robots=[{"start": place}, {"start": [10, 20]}],
        constraints={"connectivity": {"range": 90, "base": place}},
        regularization={"toward": place},
    )
    bearing, _, metres = Geod(ellps="WGS84").inv(7.422, 43.7315, *place)
    expected = metres * np.array([math.sin(math.radians(bearing)), math.cos(math.radians(bearing))])
    peak, points = scenario.density.terms
    base, toward = scenario.constraints.connectivity.base, scenario.regularization.toward
    for placed in (peak.center, points.points[0], scenario.robots[0].start, base, toward):
        assert placed == pytest.approx(expected, abs=1e-3)
    assert scenario.robots[1].start == (10, 20)
    with refused("robots.0.start: .* put the longitude first"):
        load(tmp_path, world=PARK, robots=[{"start": place[::-1]}])


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (feature("Polygon", [[[0, 0], [9, 9], [9, 0], [0, 9]]]), {}, r"crosses itself.*4\.5, 4\.5"),
        (feature("Polygon", [box(0, 0, 9), box(20, 0, 1)]), {}, "has a bad hole"),
        (feature("Polygon", [[[0, 0], [9, 9], [18, 18]]]), {}, "encloses nothing"),
        (feature("Polygon", [[[0, 0], [9, 9]]]), {}, "three or more corners"),
        (feature("Polygon", [box(40, 120, 1)]), {"crs": "lonlat"}, "put the longitude first"),
        (feature("Polygon", [RING]), {"crs": "EPSG:0"}, "unknown crs 'EPSG:0'"),
        (feature("LineString", RING), {}, "no polygon, but 1 linestring"),
        ("POLYGON ((0 0, 1 0, 1 1", {}, "not valid WKT"),
        ({"geoFence": {"polygons": []}}, {}, "no inclusion fence and no survey"),
    ],
)
def test_a_bad_area_names_the_cause(tmp_path, content, options, words):
    with refused(words):
        area(tmp_path, content, **options)
