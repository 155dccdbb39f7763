"""The files of mapping programs: the points of GeoJSON are read, and the others are named."""

import json
import re
from pathlib import Path
from typing import Any

from beamshare.errors import InputError
from beamshare.files.reading import first_bytes, parsing
from beamshare.files.tables.by_name import columns_sheet
from beamshare.files.tables.sheet import Sheet
from beamshare.files.text import read_text

GEOJSON = "GeoJSON"
_FORMATS = {  # The suffixes of each, and what its first bytes hold.
    GEOJSON: (".geojson .geojsonl .geojsons .json", rb'\A[\s\x1e[]*\{\s*"'),
    "KMZ": (".kmz", rb"\APK.{10,200}\.kml"),
    "KML": (".kml", rb"\A\s*<.*<?\bkml\b"),
    "GPX": (".gpx", rb"\A\s*<.*\bgpx\b"),
    "a shapefile": (".shp .shx .dbf", rb"\APK.{10,400}\.(?:shp|shx|dbf|prj|cpg)"),
    "a GeoPackage": (".gpkg", rb"\ASQLite format 3.{20,60}GPKG"),
}
MAP_SUFFIXES = " ".join(suffixes for suffixes, _ in _FORMATS.values()).split()


def map_format(path: Path) -> str | None:
    """Name the format of a file of places, if it is one."""
    start = first_bytes(path, 1024).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    for name, (suffixes, signature) in _FORMATS.items():
        if path.suffix.lower() in suffixes.split() or re.search(signature, start, re.DOTALL):
            return name
    return None


def read_map(path: Path, encoding: str | None) -> Sheet:
    """Give each feature a row, with its properties, and last its geometry as WKT."""
    if (kind := map_format(path)) != GEOJSON:
        raise InputError(
            f"{path}: this is {kind}, which is not read; convert it to GeoJSON or CSV, as with "
            "QGIS or GDAL's ogr2ogr"
        )
    text = read_text(path, encoding).text.replace("\x1e", "").strip()
    with parsing(path, GEOJSON):  # A sequence of features has one a line.
        items = json.loads("[" + re.sub(r"\}\s*\n\s*\{", "},{", text) + "]")
        items = items[0] if isinstance(items[0], list) else items
        features = [feature for item in items for feature in item.get("features", [item])]
        if not features or any(feature.get("type") != "Feature" for feature in features):
            raise InputError(f"{path}: it holds no GeoJSON features; convert it to GeoJSON or CSV")
        rows = [
            ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
            for feature in features
        ]
        points = [_wkt(feature.get("geometry") or {}) for feature in features]
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = [(heading, [row.get(heading) for row in rows]) for heading in headings]
    return columns_sheet(path, GEOJSON, [*columns, ("geometry", points)], "feature")


def _wkt(geometry: dict[str, Any]) -> str:
    kind, numbers = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and numbers and len(numbers) == 1:
        kind, numbers = "Point", numbers[0]
    if kind not in ("Point", None):
        return f"{kind} (...)"
    placed = numbers and None not in numbers[:2]
    return "POINT ({} {})".format(*numbers or ()) if placed else "POINT EMPTY"
