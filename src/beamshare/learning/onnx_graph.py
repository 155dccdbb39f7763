"""An ONNX graph, run without torch."""

import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array

BATCH_USERS = 4096
"""Users in one pass through a network, so that its activations stay in the processor's cache."""


class Network:
    """An ONNX graph on one thread. It pickles as its bytes, to reach other processes."""

    def __init__(self, content: bytes) -> None:
        self.content = content

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return Network, (self.content,)

    @cached_property
    def session(self) -> Any:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4
        return onnxruntime.InferenceSession(self.content, options, ["CPUExecutionProvider"])

    def run(self, inputs: dict[str, NDArray[np.float32]], samples: int, users: int) -> Array:
        """[samples, K] the graph's one output."""
        step = max(1, BATCH_USERS // users)
        if samples <= step:
            return self.session.run(None, inputs)[0].astype(np.float64)
        output = np.empty((samples, users))
        for start in range(0, samples, step):
            batch = {name: rows[start : start + step] for name, rows in inputs.items()}
            output[start : start + step] = self.session.run(None, batch)[0]
        return output
