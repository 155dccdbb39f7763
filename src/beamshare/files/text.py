"""Decode a user's text file, whichever program saved it."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from beamshare.errors import InputError
from beamshare.files.cells import quoted
from beamshare.files.limits import MAX_TEXT_BYTES, size_text
from beamshare.files.reading import first_bytes, parsing

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Text:
    """A file's text, with every line end as a line feed and no byte-order mark.

    `guessed` says that nothing settled the code page and Windows-1252 was assumed. Digits are
    the same in all of them, so only letters outside ASCII can be wrong.
    """

    text: str
    guessed: bool


def read_text(path: Path, encoding: str | None = None) -> Text:
    """Read UTF-8, UTF-16 or UTF-32, or else the code page `encoding`."""
    start = first_bytes(path, 4096)
    if (size := path.stat().st_size) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path}: {size_text(size)} of text is past the limit of {size_text(MAX_TEXT_BYTES)}"
        )
    with parsing(path, "text"):
        data = path.read_bytes()
    guessed = False
    if marked := _marked_encoding(start):
        text = _decode(path, data, marked)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            guessed = encoding is None
            text = _decode(path, data, encoding) if encoding else data.decode("cp1252", "replace")
    if control := _BINARY.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: line {line} holds the control character {quoted(control[0])}, so this is "
            "not a text file, or it is damaged"
        )
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return Text(text, guessed)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each digit and separator.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(
            f"{path}: {quoted(encoding)} is not a known encoding; give one such as cp1250"
        ) from None
    except UnicodeError as error:
        raise InputError(
            f"{path}: the file is cut off, or is not {encoding} text throughout ({error})"
        ) from None
