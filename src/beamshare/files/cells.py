"""Keep users' text as text, in a spreadsheet and on a terminal."""

import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_BIDI_CONTROLS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky else text


def printable(text: str) -> str:
    """Spell out line breaks and control characters, so that text is one inert line."""
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def quoted(text: str) -> str:
    """Quote the start of a user's text for a message."""
    return f"'{printable(text[:40])}{'...' if len(text) > 40 else ''}'"


def listed(items: list[str], most: int = 12) -> str:
    """Join the first few items for a message."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return printable(", ".join(items[:most])) + rest


def _is_control(char: str) -> bool:
    return (
        unicodedata.category(char) in {"Cc", "Cs", "Zl", "Zp"}
        or unicodedata.bidirectional(char) in _BIDI_CONTROLS
    )
