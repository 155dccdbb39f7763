"""The largest input that is read. Each is checked before the data is loaded."""

MAX_SAMPLES = 20_000_000
MAX_RESULTS = 200_000_000
"""Samples times users in one `beamshare allocate`, which holds its results in memory."""

MAX_LOADED_BYTES = 4 * 2**30
"""Of an array that is read in one piece."""

MAX_VARIABLES = 10_000
MAX_TEXT_BYTES = 256 * 2**20
"""Of a text file, or of a workbook once unpacked."""

MAX_CELLS = 20_000_000
MAX_ROWS = 10_000_000
"""Rows of a list of terminals, over all its periods and files."""


def size_text(size_bytes: int) -> str:
    """Write a size for a message."""
    if size_bytes >= 2**30:
        return f"{size_bytes / 2**30:,.4g} GiB"
    return f"{size_bytes / 2**20:.4g} MiB"
