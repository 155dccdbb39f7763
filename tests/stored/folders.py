"""Pipeline folders that earlier releases wrote and ran. Never write them again.

v1/ is release 0.1's, v2/ is 0.2's and v3/ is 0.3's. Each archive holds the scripts, conf/, DVC's
lock and cache, data, models, results and MLflow store, without the page and its figures.
powers.json is what each registered model gave for the first three test channels under that release,
restored.json what each estimator gave for the first three test estimates, and delivered.json what
the margin model's allocations delivered on the test pairs.

The joint precoder is a search, and each release may end it at another point. So the margin model is
held to its exact powers with RZF (for 0.2, in rzf_powers.json), and with `joint` to what it
delivers.
"""

import tarfile
from pathlib import Path


def unpack(version, place, name="folder"):
    with tarfile.open(Path(__file__).with_name(version) / f"{name}.tar.xz") as archive:
        archive.extractall(place, filter="data")
        return place / archive.getnames()[0].split("/")[0]
