"""North, south, east and west, in the words and letters of several languages."""

import re

from beamshare.files.tables.labels import all_words, coordinate_of, words_of

SIDES = {"latitude": ("n", "s"), "longitude": ("e", "w")}
_WORDS = {
    "n": r"n|north(?:ern)?|nor(?:d|te)|noord\w*|nördl\w*|nb|lu|северн\w*|с(?:\.? ?ш)?|北[纬緯]?",
    "s": r"s|south(?:ern)?|s[uüy]d|su[rl]|zuid\w*|südl\w*|zb|ls|южн\w*|ю(?:\.? ?ш)?|南[纬緯]?",
    "e": r"e|east(?:ern)?|l?este?|l(?!')|o?ost|oost\w*|[öø](?:st\w*)?|ol|bt|восточн\w*"
    r"|в(?:\.? ?д)?|[东東][经經経]?",
    "w": r"w|west\w*|oeste|o[uv]est|v[äe]st|wl|bb|западн\w*|з(?:\.? ?д)?|西[经經経]?",
}
_ANY = "|".join(f"(?P<{side}>{words})" for side, words in _WORDS.items())
_SIDE = re.compile(rf"(?<![^\W\d_])(?:{_ANY})(?![^\W\d_])\.?")
_USUAL_MARKS = str.maketrans("\u2212\u2013º˚\u2032\u2019\u00b4\u2033\u201d", "--°°'''\"\"")
_NO_SIDE = re.compile(
    r"(?<=[a-z])['’]s\b|(?<=[a-z]{3})\(s\)|\b[dDgG]\W+[mM]\W+[sS]\b"
    r"|\b[Ss]ur (?=site|place|l[ae'’])"
)
LETTER_O = re.compile(r"(?<![^\W\d_])o(?![^\W\d_])")
_LANGUAGE = {  # By what O means in it.
    "w": re.compile(r"\b(?:l(?:at|ong)itud(?:ine)?|nom(?:bre|e)?|d[eo]mand[ae]|débit|oeste)\b"),
    "e": re.compile(r"(?:breite|länge|breedte|lengte|bedarf|standort|naam)"),
}
_HARMLESS = re.compile(
    r"[nsewodmxy]|ns|ew|deg\w*|gra[du]\w*|de[cz]\w*|d+m+s*|dd|min\w*|sec\w*|rad(?:ians?)?|gps|wkt"
    r"|approx|cent(?:er|re|roid)|terminal|user|site|station|ship|vessel|in|of|to|de|en"
)
_DATUM = re.compile(r"[a-z]{2,}[ :-]?\d+")  # Such as WGS 84 and EPSG:4326.


def in_letters(text: str) -> str:
    """Write text in lower case, with plain marks and n, s, e or w for each side. O is left."""
    return _SIDE.sub(lambda side: side.lastgroup or "", text.translate(_USUAL_MARKS).lower())


def heading_in_letters(heading: str) -> str:
    """As `in_letters`, but "ship's", "d m s" and the French "sur site" name no side."""
    return in_letters(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _NO_SIDE.sub("", heading)))


def sides_in(heading: str) -> set[str]:
    """Return the letters of the sides that a heading names."""
    return {*"nsewo"} & {*all_words(heading_in_letters(heading))}


def unknown_words(heading: str, other: str) -> list[str]:
    """Find the words of a coordinate's heading that may be a side, for all we know.

    A word that the `other` coordinate has too, outside brackets, is none, as in "start_lat".
    """
    words = all_words(_DATUM.sub("", heading_in_letters(heading)))
    shared = words_of(heading_in_letters(other)).split()
    return [w for w in words if not (w in shared or _HARMLESS.fullmatch(w) or coordinate_of(w))]


def meaning_of_o(cells: list[str], heading: str, headings: list[str]) -> str | None:
    """Say whether O is west, "w", or east, "e". `cells` and `heading` are in letters.

    It is the opposite of a letter that is used beside it, or else the side that its heading names,
    or else what it is in the headings' language.
    """
    paired = " ".join(cells + re.findall(r"\bo ?/ ?\w|\w ?/ ?o\b", heading))
    used = set(re.findall(r"[^\W\d_]+", paired))
    language = " ".join(map(words_of, headings))
    for sides in (
        {side for side, other in (("e", "w"), ("w", "e")) if other in used},
        {"e", "w"} & set(all_words(heading)),
        {side for side, words in _LANGUAGE.items() if words.search(language)},
    ):
        if len(sides) == 1:
            return sides.pop()
    return None


def counts_backwards(heading: str, what: str, other: str) -> bool:
    """Recognise "longitude (°w)" and "w positive", but not "e/w" or "w is negative".

    Beside the `other` coordinate's "West gate lat", the side in "w gate lon" is part of a name.
    """
    (ahead, behind), words = SIDES[what], all_words(heading)
    if behind not in words or sides_in(other) == {behind}:
        return False
    side = rf"(?<![a-z]){behind}(?![a-z])"
    if ahead in words:
        plus = r"(?:\+|positi[vf]\w*)"
        return bool(re.search(rf"{plus} ?{side}(?! ?(?:-|neg))|{side}[ =]*{plus}(?! ?\w)", heading))
    return not re.search(rf"n[eé]g|minus|< ?0|(?<!\w)- ?(?:for |= ?)?{side}|{side}[ =]*-", heading)
