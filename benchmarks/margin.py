"""One call on the real link with the margin network, against the same call with a fixed margin.

The network has the default shape and is untrained, which does not change its time.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch

from beamshare import allocate, load_model
from beamshare.channel.estimate import draw_pairs
from beamshare.channel.scenario import EstimateErrors
from beamshare.learning.export import export_onnx
from beamshare.learning.margin.network import MarginModule, MarginNetwork
from beamshare.learning.margin.runtime import MarginConditions
from beamshare.link.budget import Link
from beamshare.studies.imperfect_csi.settings import MarginSettings, RealLinkSettings
from benchmarks.timing import Row, draw_channels

FIXED_MARGIN_DB = 2.2
BLOCK = 100


def compare_margin(samples: int = 3000) -> Iterator[Row]:
    study = RealLinkSettings()
    link = Link(study.precoder, max_feed_power_w=Link.max_power_w / 7, modcods=study.modcods)
    estimates, _ = draw_pairs(draw_channels(samples), EstimateErrors(), 0, "train")
    with tempfile.TemporaryDirectory() as folder:
        export_onnx(untrained_module(link, study.demand_mbps), Path(folder) / "model.onnx")
        model = load_model(folder)
    sides = (asdict(link) | {"margin_model": model}, asdict(link) | {"margin_db": FIXED_MARGIN_DB})
    times = np.empty((2, samples))
    for first in range(0, samples, BLOCK):
        for side, keywords in enumerate(sides):
            for index, estimate in enumerate(estimates[first : first + BLOCK], first):
                start = time.perf_counter()
                allocate(estimate, study.demand_mbps, **keywords)
                times[side, index] = time.perf_counter() - start
    own_s, peer_s = np.median(times, axis=1)
    name = "One call on the real link with the margin network, median"
    yield Row(name, own_s, "beamshare with a fixed margin", peer_s, "the margins differ by design")


def untrained_module(link: Link, demand_mbps: float, offset_db: float = 0.0) -> MarginModule:
    """With the conditions of a model for 7 beams and the default estimate."""
    torch.manual_seed(0)
    shape = MarginSettings()
    module = MarginModule(MarginNetwork(shape.width, shape.layers), 0.0, 0.0, 0.01)
    module.conditions = MarginConditions(
        offset_db, 0.25, 0.01, False, 7, 7, demand_mbps, "optimal", link, EstimateErrors()
    )
    return module.eval()
