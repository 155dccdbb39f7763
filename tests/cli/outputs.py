import json
from pathlib import Path

from tests.files.channel_files import random_channels

BATCH = random_channels(5, 4, 3)


def saved(name="out.json"):
    return json.loads(Path(name).read_text())
