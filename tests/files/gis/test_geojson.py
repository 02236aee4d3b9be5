import json

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.files import plan_geojson, read_features, read_outlines, read_system, write_system
from testkit.files.samples import EVERYTHING, system_of
from testkit.systems import link, system

PLACED = system(
    sources=[{"id": "spring", "cost": 2, "longitude": 10, "latitude": 45}],
    demands=[{"id": "town", "demand": 3, "longitude": 10.1, "latitude": 45.2}],
    links=[link("spring", "town")],
)


def layer(*features, **members):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": own}
        for kind, at, own in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members}).encode()


@pytest.mark.parametrize(
    "own", [examples.load("regional"), system_of(EVERYTHING)], ids=["placed", "not placed"]
)
def test_a_system_survives_geojson(own):
    assert read_system(write_system(own, ".geojson"), "a.geojson") == own


def test_a_layer_as_a_gis_saves_it_is_laid_over_the_system():
    """It has every column on every feature, its own ids, lists as text, and lines that name no ends."""
    saved = layer(
        (
            "Point",
            [10.2, 45.0, 310],
            {"fid": 1, "ID": "well", "table": "sources", "max": "[4]", "cost": None},
        ),
        ("MultiPoint", [[10.0, 45.1]], {"fid": 2, "id": "spring", "max": None, "Shape_Leng": 3}),
        ("MultiLineString", [[[10.2001, 45.0], [10.3, 45.1], [10.1, 45.2]]], {"id": "spur"}),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}},
    )
    document = read_features(saved, "a.geojson", PLACED.to_document())
    assert document["sources"] == [
        {"id": "spring", "cost": 2, "longitude": 10, "latitude": 45.1},
        {"id": "well", "max": [4], "longitude": 10.2, "latitude": 45},
    ]
    assert document["links"][1] == {"id": "spur", "from": "well", "to": "town"}


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (
            layer(("Point", [451000, 206000], {"id": "spring"})),
            "feature 1: 451000, 206000 is not on the Earth",
        ),
        (layer(crs={"properties": {"name": "EPSG:27700"}}), "projected"),
        (layer(("Point", [1, 2], {"id": "new", "table": "source"})), 'Did you mean "sources"'),
        (layer(("Point", [1, 2], {})), "needs an `id`"),
        (layer(("LineString", [[0, 0], [10.1, 45.2]], {"id": "new"})), "no `from`, and no node lies"),
        (layer(("Point", ["a", 2], {"id": "spring"})), "a longitude and a latitude"),
        (b"[1]", "not GeoJSON"),
    ],
)
def test_a_layer_that_is_wrong_says_where_and_why(data, said):
    with pytest.raises(headworks.InputError, match=said):
        read_features(data, "a.geojson", PLACED.to_document())


def test_a_plan_has_its_volumes_and_prices_on_the_map():
    spring, town, pipe = json.loads(plan_geojson(PLACED, headworks.plan(PLACED)))["features"]
    assert pipe["geometry"] == {"type": "LineString", "coordinates": [[10, 45], [10.1, 45.2]]}
    assert (spring["properties"]["cost"], pipe["properties"]["volume_2027-01"]) == approx((6, 3))
    assert town["properties"]["cost_of_more_2027-01"] == approx(2)


def test_outlines_are_every_line_and_ring():
    ring, hole = [[0, 0], [4, 0], [0, 4], [0, 0]], [[1, 1], [2, 1], [1, 2], [1, 1]]
    found = read_outlines(layer(("MultiPolygon", [[ring, hole]], {}), ("Point", [1, 1], {})), "a.geojson")
    assert [list(map(list, line)) for line in found] == [ring, hole]
