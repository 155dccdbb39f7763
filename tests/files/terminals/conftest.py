import openpyxl
import pytest

from beamshare.files.terminals import read_terminals


@pytest.fixture
def read(tmp_path):
    def read(text, name="t.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_terminals(tmp_path / name, **options)

    return read


@pytest.fixture
def read_book(tmp_path):
    """Read a workbook of `rows`, with a number format for some columns, by their letters."""

    def read_book(rows, change=None, options=None, **formats):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for letter, number_format in formats.items():
            for cell in book.active[letter][1:]:
                cell.number_format = number_format
        if change:
            change(book.active)
        book.save(tmp_path / "t.xlsx")
        return read_terminals(tmp_path / "t.xlsx", **options or {})

    return read_book
