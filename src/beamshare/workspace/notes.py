"""What a stage tells its user while it works, on standard error."""

import sys
from collections.abc import Iterable


def tell(*notes: str, warnings: Iterable[str] = ()) -> None:
    """Print a line for each note and each warning."""
    for line in (*notes, *(f"warning: {warning}" for warning in warnings)):
        print(line, file=sys.stderr)
