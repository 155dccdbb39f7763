"""Read a user's table of modulation and coding modes from a CSV file or an .xlsx workbook."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from beamshare.files.cells import listed, quoted
from beamshare.files.tables.numerals import counts_up
from beamshare.files.tables.reader import read_sheet
from beamshare.files.tables.table import Table, find_table
from beamshare.link.modcods import shannon_fault, shannon_gap_db


def _words(pattern: str) -> re.Pattern[str]:
    """Match at the start of a word, which in camelCase is a capital."""
    return re.compile(rf"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))(?:{pattern})", re.IGNORECASE)


_EFFICIENCY = _words(r"\w*effici|(?:eff|se|eta|η)(?![a-z])")
_PER_SYMBOL = _words(r"\w*[ _]?(?:/|per)[ _]?sym")
_PER_HZ = _words(r"\w*[ _]?(?:/|per|_)[ _]?hz")
_ES = _words(r"e_?s[ _/(]*n_?[0o₀]")
_EB = _words(r"e_?b[ _/(]*n_?[0o₀]|snr[ _]per[ _]bit")
_RATIO = _words(r"si?nr|c/n|threshold")
_NO_RATIO = _words(r"c/n_?[0o₀](?![a-z])|db[- ·]?hz|db[mw](?![a-z])")
_DB = re.compile(r"(?<=\d) ?dB$")
_LINEAR = re.compile(r"(?!.*db).*(?<![a-z])lin(?:ear)?(?![a-z])", re.IGNORECASE)
_CODE_RATE = _words(r"cod(?:e|ing)[ _]?rate|fec|(?:rate|rc?)$")
_FRACTION = re.compile(r"(?<![\d/.])([1-9]\d{0,3}) ?/ ?([1-9]\d{0,3})(?![\d/])")
_MODULATION = _words(r"o?(b|q|[1-9]\d{0,3})[- ]?(?:a?psk|qam)")
_NAME = _words(r"\w*name|mod ?cod|mode(?![a-z])|mcs")
_LAYOUT = "give a row a MODCOD, headed 'name', 'efficiency' and 'Es/N0 (dB)'"
_MOST_BITS, _MOST_DB, _USUAL_GAP_DB = 64, 100, 10


@dataclass(frozen=True)
class ModcodTable:
    """Rows of (name, efficiency in bits a symbol, Es/N0 in dB), and how they were read."""

    rows: tuple[tuple[str, float, float], ...]
    description: str
    warnings: tuple[str, ...]


def read_modcods(path: Path, **options: Any) -> tuple[tuple[str, float, float], ...]:
    """Return the rows of `read_modcod_table`, as `allocate` takes them."""
    return read_modcod_table(path, **options).rows


def read_modcod_table(
    path: Path,
    *,
    sheet: str | None = None,
    roll_off: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ModcodTable:
    """Find the columns by their headings. With none, the efficiency comes before the Es/N0.

    Args:
        roll_off: the user's. With 0, a bit/s/Hz is a bit a symbol, and raises no doubt.
    """
    cells = read_sheet(path, sheet, encoding, flag="--modcods-sheet")
    for row in cells.rows:
        row.cells[:] = [_DB.sub("", cell) if cell.endswith("dB") else cell for cell in row.cells]
    table = find_table(cells)
    columns = _number_columns(table)
    efficiency, threshold_db = _read_numbers(table, columns, decimal)
    code_rates = _code_rates(table, columns[0], efficiency, decimal)
    per_bit = _per_bit(table, columns[1])
    rows = []
    for at, name in enumerate(_names(table, columns)):
        bits = efficiency[at] * (code_rates[at] if code_rates else 1)
        es_n0_db = threshold_db[at] + (10 * math.log10(bits) if per_bit[at] else 0)
        if not name:
            raise cells.error("this MODCOD has no name", table.rows[at].line)
        if fault := shannon_fault(bits, es_n0_db):
            cause = f"{quoted(name)} {fault}; check the columns' order and units: {_LAYOUT}"
            raise cells.error(cause, table.rows[at].line)
        rows.append((name, bits, es_n0_db))
    first, second = map(table.title, columns)
    description = (
        f"{cells.description}, {len(rows)} MODCODs from {cells.line_word} {table.rows[0].line}: "
        f"{first}{' times the code rate' if code_rates else ''} as bits a symbol, {second} as "
        f"{'Eb/N0 in dB, converted to Es/N0' if any(per_bit) else 'Es/N0 in dB'}"
    )
    doubts = []
    if _PER_HZ.search(table.headings[columns[0]]) and (roll_off != 0 or any(per_bit)):
        doubts.append(
            f"{first} was read as bits a symbol; if it is, head it 'bit/symbol', and if it already "
            "allows for the roll-off, multiply it by 1 + roll-off"
            + (", or set the roll-off to 0" * (not any(per_bit)))
        )
    if (gap_db := max(shannon_gap_db(*row[1:]) for row in rows)) > _USUAL_GAP_DB:
        doubts.append(f"{second} is up to {gap_db:.0f} dB above Shannon's limit; check its unit")
    warnings = [f"{path}: {doubt}" for doubt in doubts]
    warnings += cells.encoding_warnings(name for name, _, _ in rows)
    return ModcodTable(tuple(rows), description, tuple(warnings))


def _number_columns(table: Table) -> list[int]:
    """Find the columns of the efficiency and of the threshold."""
    columns = table.number_columns
    if any(table.headings):
        bits = _headed(table, "efficiency", _EFFICIENCY, _PER_SYMBOL, _PER_HZ)
        return [bits, _headed(table, "Es/N0 in dB", _ES, _RATIO, _EB, _NO_RATIO)]
    if len(columns) > 2 and counts_up(table.column(columns[0])):
        columns = columns[1:]
    if len(columns) != 2:
        count = len(table.number_columns)
        raise table.sheet.error(f"it has {count} columns of numbers and no headings; {_LAYOUT}")
    return columns


def _headed(table: Table, what: str, *kinds: re.Pattern[str]) -> int:
    """Find the one column of the first kind that the table has. Of several, take the plainest."""

    def rank(index: int) -> tuple[bool, ...]:
        text = table.headings[index]
        less_plain = (bool(words.search(text)) for words in (_NO_RATIO, _EB, _PER_HZ))
        return index not in table.number_columns, *less_plain, *(not k.search(text) for k in kinds)

    found = [
        index
        for index, text in enumerate(table.headings)
        if any(words.search(text) for words in kinds) and not _LINEAR.match(text)
    ]
    best = [index for index in found if rank(index) == min(map(rank, found))]
    if len(best) != 1:
        shown = listed([table.title(index) for index in best or range(len(table.headings))])
        raise table.sheet.error(
            f"{'each' if best else 'none'} of {shown} is headed as the {what}; {_LAYOUT}"
        )
    if units := _NO_RATIO.findall(table.headings[best[0]]):
        raise table.sheet.error(
            f"{table.title(best[0])} is in {units[-1]}, but a threshold is a ratio, Es/N0 in dB; "
            "subtract the noise power from a power, or 10·log10(symbols a second) from a C/N0"
        )
    return best[0]


def _read_numbers(table: Table, columns: list[int], decimal: str | None) -> list[list[float]]:
    bits, threshold_db = table.real_numbers(columns, decimal).T.tolist()
    for row in range(len(table.rows)):
        if not 1e-6 <= bits[row] <= _MOST_BITS:
            raise table.cell_error(row, columns[0], "is not an efficiency in bits a symbol")
        if not abs(threshold_db[row]) <= _MOST_DB:
            raise table.cell_error(row, columns[1], "is not an Es/N0 in dB")
    return [bits, threshold_db]


def _code_rates(table: Table, column: int, bits: list[float], decimal: str | None) -> list[float]:
    """Return each mode's code rate if `bits` are the modulation's own, before coding."""
    texts = [" | ".join(row.cells) for row in table.rows]
    modulations = [found[1].lower() for text in texts if (found := _MODULATION.search(text))]
    if len(modulations) == len(bits):
        uncoded = bits == [math.log2(int({"b": 2, "q": 4}.get(m, m))) for m in modulations]
    else:
        uncoded = not (_EFFICIENCY.search(table.headings[column]) or any(b % 1 for b in bits))
    if not uncoded:
        return []
    fractions = [_FRACTION.search(text) for text in texts]
    rates = [int(found[1]) / int(found[2]) if found else 1.0 for found in fractions]
    headed = [at for at, text in enumerate(table.headings) if _CODE_RATE.search(text)]
    if headed and not any(fractions):
        rates = table.real_numbers(headed[:1], decimal)[:, 0].tolist()
    for row, rate in enumerate(rates):
        if not 0 < rate <= 1:
            cause = "the bits a symbol are before coding, and this MODCOD has no code rate up to 1"
            raise table.sheet.error(f"{cause}; {_LAYOUT}", table.rows[row].line)
    return rates if min(rates) < 1 else []


def _per_bit(table: Table, column: int) -> list[bool]:
    """Say of each threshold whether it is Eb/N0, by its heading, its row, or else the notes."""

    def is_eb(*texts: str) -> bool:
        said = next((text for text in texts if _ES.search(text) or _EB.search(text)), "")
        return bool(_EB.search(said)) and not _ES.search(said)

    heading, lines = table.headings[column], {row.line for row in table.rows}
    notes = " ".join(
        cell for line, cells in table.sheet.rows if line not in lines for cell in cells
    )
    beside = any(map(_EB.search, table.headings))  # Then a note's Eb/N0 is that column's.
    return [is_eb(heading, " ".join(row.cells), "" if beside else notes) for row in table.rows]


def _names(table: Table, taken: list[int]) -> list[str]:
    """Take the column headed as a name, or else join the columns of text, as QPSK and 1/2."""
    headed = [
        at for at, text in enumerate(table.headings) if _NAME.search(text) and at not in taken
    ]
    words = [index for index in table.label_columns if index not in taken]
    first = table.rows[0].cells
    usual = [at for kind in (_MODULATION, _FRACTION) for at in words if kind.search(first[at])]
    if usual:  # A column that is the same throughout is a remark.
        words = [*dict.fromkeys(usual + [at for at in words if len(set(table.column(at))) > 1])]
    columns = [index for index in headed if index not in table.number_columns] or words or headed
    if not columns:
        return [f"mode {number}" for number in range(1, len(table.rows) + 1)]
    return [" ".join(row.cells[index] for index in columns).strip() for row in table.rows]
