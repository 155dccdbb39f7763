import json
import re
from pathlib import Path

import pytest

from tests.files.channel_files import random_channels

BATCH = random_channels(5, 4, 3)
NUMBER = re.compile(r"\d[\d,]*\.?\d*")


def saved(name="out.json"):
    return json.loads(Path(name).read_text())


def assert_shows(shown, printed):
    """A page's lines are printed in order. Figures may move a little with the processor."""

    def words(line):
        return NUMBER.sub("0", line).split()

    def numbers(line):
        return [float(number.replace(",", "")) for number in NUMBER.findall(line)]

    lines = iter(printed.splitlines())
    for line in shown:
        near = pytest.approx(numbers(line), rel=0.03)
        found = (words(one) == words(line) and numbers(one) == near for one in lines)
        assert line == "..." or any(found), f"{line}\n\n{printed}"
