"""What a workbook's number format shows of a cell. No digit of a number is rounded away."""

import operator
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[([<>]=?|=|<>)(-?\d*\.?\d+)\]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"=": operator.eq, "<>": operator.ne}
_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^-\]]*)[^\]]*\]|\[(?![hms]+\])[^\]]*\]'
    r"|[_*].|(?P<code>general|@|\.?[0#?][0#?.,]*(?:e[-+]0+)?|\[?[ydhms]+\]?|am/pm)|(?P<bare>.)",
    re.IGNORECASE,
)


def shown_text(value: Any, number_format: str) -> str:
    """Write a value with its format's words: 0.5 in `0.00"°S"` is 0.5°S."""
    if isinstance(value, date | time | timedelta):
        return _shown_time(value, *_pieces(number_format.partition(";")[0]))
    if not isinstance(value, str):
        return _shown_number(value, number_format)
    texts, codes = _pieces(number_format.rpartition(";")[2])
    if codes != ["@"] and re.fullmatch(r"\d+[.,]?\d*", value):  # A number that is kept as text.
        texts, codes = _pieces(_section(0, number_format))
        return value.join(texts) if len(codes) == 1 and _letters(texts) else value
    return value.join(texts) if codes == ["@"] else value


def _shown_number(value: float, number_format: str) -> str:
    texts, codes = _pieces(_section(value, number_format))
    usual = _pieces(_section(abs(value), number_format))
    # Other letters for negative numbers, as in 0"N";0"S", stand in the place of the minus.
    minus = value < 0 and _letters(texts) in (_letters(usual[0]), "")
    if minus or not codes:
        texts, codes = usual
    # A word in the number's place, a fraction, or Accounting, which openpyxl has with no sections.
    if not codes or "/" in texts[1:-1] or "@" in codes[1:]:
        texts, codes = ["", ""], ["0"]
    thousands = len(codes[-1]) - len(codes[-1].rstrip(","))  # Each last comma divides by 1,000.
    number = Decimal(repr(abs(value))).scaleb(2 * ("%" in texts[-1]) - 3 * thousands)
    whole, point, fraction = f"{number.normalize():f}".partition(".")
    places = [code.partition(".")[0].replace(",", "") for code in codes]
    whole, shown = whole.zfill("".join(places).count("0")), point + fraction + texts[-1]
    for place, text in zip(places[:0:-1], texts[-2:0:-1], strict=True):  # As in 00°00'00.
        cut = max(len(whole) - len(place), 0)
        whole, shown = whole[:cut], text + whole[cut:] + shown
    return "-" * minus + (texts[0] + whole + shown).strip()


def _section(value: float, number_format: str) -> str:
    """Choose by the sections' conditions. Without any, the second is for negative numbers."""
    sections = _SECTION.findall(number_format) or ["General"]
    for section in sections if _CONDITION.search(number_format) else ():
        condition = _CONDITION.search(section)
        if not condition or _COMPARE[condition[1]](value, float(condition[2])):
            return section
    return sections[value < 0 and len(sections) > 1]


@lru_cache(maxsize=256)
def _pieces(section: str) -> tuple[list[str], list[str]]:
    """Return the texts that stand before, between and after a section's codes, and the codes."""
    texts, codes = [""], []
    for piece in _PIECE.finditer(section):
        if piece["code"]:
            codes.append(piece["code"].lower())
            texts.append("")
        elif piece.lastgroup:
            texts[-1] += piece[piece.lastgroup]
    return texts, codes


def _letters(texts: list[str]) -> str:
    return "".join(filter(str.isalpha, "".join(texts)))


def _shown_time(value: date | time | timedelta, texts: list[str], codes: list[str]) -> str:
    """Give the parts that the format shows, in ISO's order. [h]°mm'ss is used for angles too."""
    parts = {code.strip("[")[0] for code in codes}
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:02g}"
        return f"{'-' * (value.days < 0)}{clock} {_letters([texts[0], texts[-1]])}".strip()
    clock = f"{value:%H:%M:%S}" if "s" in parts else f"{value:%H:%M}"
    if not isinstance(value, datetime):
        return clock if isinstance(value, time) else str(value)
    if not parts & {"h", "s"}:
        return f"{value:%Y-%m-%d}"
    return f"{value:%Y-%m-%d} {clock}" if parts & {"y", "d"} else clock
