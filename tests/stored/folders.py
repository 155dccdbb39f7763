"""Pipeline folders that earlier releases wrote and ran. Never write them again.

v1/ is release 0.1's, and v2/ is 0.2's. Each archive holds the scripts, conf/, DVC's lock and cache,
data, models, results and MLflow store, without the page and its figures. powers.json is what each
registered model gave for the first three test channels under that release, and delivered.json what
the margin model's allocations delivered on the test pairs.

The joint precoder is a search, and each release may end it at another point. So the margin model is
held to its exact powers with RZF, in rzf_powers.json, and with `joint` to what it delivers.
"""

import tarfile
from pathlib import Path


def unpack(version, place):
    with tarfile.open(Path(__file__).with_name(version) / "folder.tar.xz") as archive:
        archive.extractall(place, filter="data")
    return place / "study"
