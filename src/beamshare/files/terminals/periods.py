"""Put the labels of periods in the order of time."""

import re

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
DATE = re.compile(
    rf"(?<![\d.])(?<!\d{{4}}[-_/])(\d\d?|{_MONTH})([-./_ ])(\d\d?|{_MONTH})(?:\2|, )(\d{{4}}|\d\d)"
    r"(?![\d:])",
    re.IGNORECASE,
)
_NAMED_MONTH = re.compile(
    rf"(?i)(?:(?<!\d)(\d\d?)[-_ ]?)?(?<![a-z])({_MONTH})[-_ ]?(\d{{4}})(?!\d)"
)
_DAYS = re.compile(r"^(\d+) days?,? (\d+)")  # A length of time, as Python and pandas write it.
_SORTABLE = re.compile(r"(?:\d{4}(?:Q|(?:-\d\d){1,2}[ T/]?)){0,2}(?:\d+(?:[.,]\d*)?(?::|$))*")


def sorted_periods(labels: list[str]) -> list[str]:
    """Sort numbers, times of day and dates. Other labels stay in their order."""
    readings = date_readings(labels)
    hours = [_DAYS.sub(lambda span: str(24 * int(span[1]) + int(span[2])), t) for t in labels]
    if len(readings) > 1 or not all(map(_SORTABLE.fullmatch, texts := (readings or [hours])[0])):
        return labels
    numbers = [[*map(float, re.findall(r"\d+\.?\d*", text.replace(",", ".")))] for text in texts]
    return sorted(labels, key=dict(zip(labels, numbers, strict=True)).__getitem__)


def date_readings(labels: list[str]) -> list[list[str]]:
    """Write the labels' dates year first, once for each order in time that they may have.

    The first reading has the day before the month, if that is possible. There is none unless every
    label has such a date. Jan 2026 is its first day.
    """
    labels = [_NAMED_MONTH.sub(lambda d: f" {d[1] or 1} {d[2]} {d[3]}", text) for text in labels]
    dates = [date for label in labels for date in [*DATE.finditer(label)][-1:]]
    # 26-01-31 may have its year first, and 10_30_00 may be a time.
    if len(dates) < len(labels) or any(re.fullmatch(r"(?:\d\d?[-_ ]){2}\d\d", d[0]) for d in dates):
        return []
    readings: dict[tuple[int, ...], list[str]] = {}
    for day, month in ((1, 3), (3, 1)):
        texts = [_year_first(date, date[day], date[month]) for date in dates]
        if all(texts) and not (readings and dates[0][2] == "."):  # Points go with the day first.
            readings.setdefault(tuple(sorted(range(len(texts)), key=texts.__getitem__)), texts)
    return list(readings.values())


def _year_first(date: re.Match[str], day: str, month: str) -> str:
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
    if not (day.isdigit() and 1 <= int(day) <= 31 and 1 <= number <= 12):
        return ""
    before, after = date.string[: date.start()], date.string[date.end() :]
    return f"{before}{date[4].zfill(4)}-{number:02}-{int(day):02}{after}".lstrip()
