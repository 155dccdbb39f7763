"""What the words in a table's headings and row labels say about its layout."""

import re
from pathlib import Path

from beamshare.files.cells import listed
from beamshare.files.tables.units import other_unit_in, units_in

_THINGS = {
    "user": "user|ue|ut|terminal|customer|client|subscriber|station|site",
    "beam": "beam|feed|antenna",
    "sample": "sample|snapshot|slot|time|timestamp|date|day|hour|step|frame|trial|run|drop",
}
_INITIALS = {"user": "u", "beam": "b", "sample": "t|s"}
_IDENTIFIER = r"(?:id|no\.?|nr\.?|num|number|index|idx|name|label|#)"
_LABEL = {
    thing: re.compile(rf"(?:{words})s?(?:[ _-]?{_IDENTIFIER})?", re.IGNORECASE)
    for thing, words in _THINGS.items()
} | {"row": re.compile(rf"{_IDENTIFIER}|row|unnamed: 0", re.IGNORECASE)}
_NUMBERED = {
    thing: re.compile(rf"(?<![a-z])(?:{words}|{_INITIALS[thing]})[ _#-]*\d", re.IGNORECASE)
    for thing, words in _THINGS.items()
}
DEMAND_WORDS = re.compile(r"demand|traffic|throughput|request|(?<![a-z])(?:data|bit)?rate", re.I)
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average)(?: ?[(\[].*)?:?", re.IGNORECASE)
_COORDINATES = {
    "lat": re.compile(
        r"\b(?:lats?|lat(?:dd|deg)|latt?itud\w*|breite(?:ngrad)?|\w*breedte(?:graad)?|breddegrad"
        r"|lintang|enlem|широта)\b|[纬緯]"
    ),
    "lon": re.compile(
        r"\b(?:lons?|long(?! term| name)|lng|lon(?:dd|deg)|longitud\w*|länge\w*|\w*lengte(?:graad)?"
        r"|l[eæ]ngdegrad|bujur|boylam|долгота)\b|[经經経]度|[东東西][经經経]"
    ),
}
_POSITION = re.compile(
    r"(?:(?:gps|geo|site|the) ?)?(?:[ck]oord\w*|pos(?:i[tcz]\w+)?|location|geom\w*|wkt|gps|point"
    r"|lat\w* ?lo?n\w*|lo?n\w* ?lat\w*)(?: (?:lat\w*|lo?n\w*|[xy]+|wkt|wgs|gps|dms|deg\w*))*"
)
_TWO_NUMBERS = re.compile(r"\d\D*[-+\s,;/|NSns]\D*\d")
WKT = re.compile(r"(?:srid=\d+;)?(?:multi)?(?:point|linestring|polygon) ?z?m? ?(?:\(|empty)", re.I)


def words_of(heading: str) -> str:
    """Return a heading's words, without what is in brackets: "site lat" for "siteLat (°)"."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:100])
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).lower()))


def all_words(heading: str) -> list[str]:
    """Return a heading's words, with those in brackets."""
    return words_of(re.sub(r"[()\[\]]", " ", heading)).split()


def coordinate_of(heading: str) -> str | None:
    """Say whether a heading is of latitudes, "lat", or of longitudes, "lon"."""
    found = [name for name, words in _COORDINATES.items() if words.search(words_of(heading))]
    return found[0] if len(found) == 1 else None


def names_positions(headings: list[str]) -> bool:
    """Say whether one heading is of latitudes and another of longitudes."""
    return {"lat", "lon"} <= set(map(coordinate_of, headings))


def heads_position(heading: str) -> bool:
    """Say whether a heading may be of both coordinates, as "Position" and "Lat/Lon" are."""
    return _POSITION.fullmatch(words_of(heading)) is not None


def holds_positions(heading: str, cells: list[str]) -> bool:
    """Say whether a column has both coordinates in each cell."""
    pairs = heads_position(heading) and any(map(_TWO_NUMBERS.search, cells))
    return pairs or any(map(WKT.match, cells))


def heads_list(cells: list[str]) -> bool:
    """Say whether a row may be the headings of a list of places."""
    words = [cell for cell in cells if not (cell[:1].isdigit() or cell[:1] == "-")]
    return names_positions(words) or (words == cells and any(map(heads_position, words)))


def labels_of(heading: str) -> str | None:
    """Say what a column labels, if it does: "user" for "User ID", "beam", "sample" or "row"."""
    bare = re.sub(r" ?[(\[].*", "", heading[:100])
    return next((thing for thing, words in _LABEL.items() if words.fullmatch(bare)), None)


def series_of(labels: list[str]) -> str | None:
    """Say what labels count, if they do: "user" for "UE 1", "UE 2"; "beam" or "sample"."""
    things = [
        thing
        for thing, words in _NUMBERED.items()
        if labels and all(words.search(label) for label in labels)
    ]
    return things[0] if len(things) == 1 else None


def speaks_of_demand(heading: str) -> bool:
    """Say whether a heading has a word for demand or a data rate's unit, and no other unit."""
    return bool(DEMAND_WORDS.search(heading) or units_in(heading)) and not other_unit_in(heading)


def is_summary(label: str) -> bool:
    """Say whether a row or a column is a total or a mean of the others."""
    return _SUMMARY.fullmatch(label) is not None


def order_warnings(path: Path, series: list[list[str]]) -> tuple[str, ...]:
    """Warn of each run of labels that seems shuffled, since only positions are used."""
    return tuple(
        f"{path}: the labels run {listed(labels, 4)}, but channels and demands are matched by "
        "position; sort them if their numbers give the order"
        for labels in series
        if _out_of_order(labels)
    )


def _out_of_order(labels: list[str]) -> bool:
    """Say whether labels carry consecutive numbers, but not in rising order."""
    found = [re.fullmatch(r"\D*(\d{1,9})\D*", label) for label in labels]
    numbers = [int(match[1]) for match in found if match]
    if not labels or len(numbers) < len(labels):
        return False
    rising = list(range(min(numbers), min(numbers) + len(numbers)))
    return numbers != rising and sorted(numbers) == rising
