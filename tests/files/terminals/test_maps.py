"""GeoJSON's points, and the other formats of maps."""

import json
from zipfile import ZipFile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from beamshare.errors import InputError
from beamshare.files.terminals import lists_terminals, read_terminals


def feature(coordinates, kind="Point", **properties):
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


FEATURES = [
    feature([11.123456789012, 48.5, 520], name="Ü", demand_kbps=300, lat=20, tags={"a": 1}),
    feature([[-70.75, -33.5]], "MultiPoint", demand_kbps="12500", name="B"),
    feature(None, name="C", demand_kbps=None),
]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.geojson", collection(*FEATURES)),
        ("t.txt", "\ufeff" + collection(*FEATURES)),
        ("t.json", json.dumps(FEATURES)),
        ("t.geojsonl", "\n".join(map(json.dumps, FEATURES))),
        ("t.geojsons", "".join(f"\x1e{json.dumps(one)}\n" for one in FEATURES)),
    ],
)
def test_points_with_their_properties(read, tmp_path, name, text):
    found = read(text, name)
    assert_array_equal(found.lat_deg, [48.5, -33.5, np.nan])
    assert_array_equal(found.lon_deg, [11.123456789012, -70.75, np.nan])
    assert (found.names, found.demand_mbps.tolist()) == (("Ü", "B", "C"), [0.3, 12.5, 0])
    assert "feature 3: 1 of 3 rows have no position" in found.warnings[0]
    assert lists_terminals(tmp_path / name)


def test_a_folder_of_maps_and_a_map_among_tables(tmp_path):
    for hour in (1, 2):
        (tmp_path / f"{hour}.geojson").write_text(json.dumps(feature([11, 48])))
    assert read_terminals(tmp_path, demand_mbps=5).periods == ("1", "2")
    (tmp_path / "t.csv").write_text("lat,lon,demand\n47,9,1")
    assert read_terminals(tmp_path).lat_deg == [47]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (collection(feature([[0, 0], [1, 1]], "LineString")), "feature 1: .*not one point"),
        (collection(feature([691000, 5334000])), "in metres"),
        (collection(feature([11])), "damaged"),
        (collection(), "no GeoJSON features"),
        ('{"type": "Topology"}', "no GeoJSON features"),
        (collection(*FEATURES)[:-9], "cut off"),
    ],
)
def test_faults_of_geojson(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "t.geojson", demand_mbps=5)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("t.kml", "<kml/>", "KML"),
        ("t.xml", '<?xml version="1.0"?>\n<kml xmlns="">', "KML"),
        ("t.gpx", "<gpx/>", "GPX"),
        ("t.shp", "\0\0'\n", "a shapefile"),
        ("t.gpkg", "SQLite format 3", "a GeoPackage"),
        ("t.kmz", ["doc.kml"], "KMZ"),
        ("t.zip", ["sites.dbf", "sites.shp"], "a shapefile"),
    ],
)
def test_other_maps_are_named(tmp_path, name, content, kind):
    if isinstance(content, str):
        (tmp_path / name).write_text(content)
    else:
        with ZipFile(tmp_path / name, "w") as archive:
            for member in content:
                archive.writestr(member, "x")
    assert lists_terminals(tmp_path / name)
    with pytest.raises(InputError, match=f"this is {kind}, .*convert it to GeoJSON or CSV"):
        read_terminals(tmp_path / name)
