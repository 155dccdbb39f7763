"""Trained models as allocators, run from their ONNX files without torch."""

import os
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array
from beamshare.errors import ConditionsWarning, InputError
from beamshare.learning.card import Conditions, read_card
from beamshare.learning.graph_inputs import graph_inputs
from beamshare.link.problem import Problem
from beamshare.solvers.core.simplex import simplex_solution
from beamshare.solvers.greedy import admit_greedily
from beamshare.solvers.guard import guard_powers
from beamshare.solvers.solution import Solution

MAX_FILE_BYTES = 2**30
UNDER_BUDGET = 1 - 1e-13
"""Keeps rounding from taking a sum of powers over the budget."""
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


class TrainedAllocator:
    """A network and the conditions on its card, which release 0.1's graph models lack."""

    def __init__(self, network: Network, conditions: Conditions | None) -> None:
        self.network = network
        self.conditions = conditions

    @property
    def trained_with(self) -> dict[str, Any]:
        """The link of its training, with its channel file's noise, as keywords of `allocate`."""
        return self.conditions.link_keywords if self.conditions else {}

    def _check_noise(self, problem: Problem) -> None:
        if self.conditions and self.conditions.noise_was_forgotten(problem):
            message = (
                "these channels look like the file that this model was trained on, whose noise is "
                f"noise_power_w={self.conditions.noise_power_w:g}; pass that, or all of its link "
                "as **model.trained_with"
            )
            warnings.warn(message, ConditionsWarning, stacklevel=5)


class MlpModel(TrainedAllocator):
    """An MLP from channel magnitudes to powers, followed by the guard unless that is off."""

    kind = "mlp"
    conditions: Conditions

    def __init__(self, network: Network, conditions: Conditions, guard: bool) -> None:
        super().__init__(network, conditions)
        self.guard = guard

    def solve(self, problem: Problem) -> Solution:
        samples, beams, users = problem.channels.shape
        self.conditions.check_size(beams, users)
        self._check_noise(problem)
        if differences := self.conditions.differences(problem):
            message = f"this MLP was trained for {', '.join(differences)}; expect a lower rate"
            warnings.warn(message, ConditionsWarning, stacklevel=4)
        magnitudes = np.abs(problem.channels) * problem.link.noise_power_w**-0.5
        # The cap keeps the network finite in float32, far above any real channel.
        inputs = {"channel_magnitude": np.minimum(magnitudes, 1e15).astype(np.float32)}
        power_w = self.network.run(inputs, samples, users)
        if self.guard:
            return guard_powers(problem, power_w)
        # Scaled again in float64: to the caller's budget, and without float32's rounding.
        power_w *= UNDER_BUDGET * problem.link.max_power_w / power_w.sum(axis=1, keepdims=True)
        return Solution(power_w, np.zeros((samples, users), bool), np.zeros(samples, bool))


class GraphModel(TrainedAllocator):
    """Greedy admission, then a graph network's weights on the simplex of valid allocations."""

    kind = "graph"

    def solve(self, problem: Problem) -> Solution:
        self._check_noise(problem)
        simplex = admit_greedily(problem)
        weights = self.network.run(graph_inputs(problem, simplex), *simplex.admitted.shape)
        return simplex_solution(problem, simplex, weights)


def load_model(path: str | os.PathLike[str], guard: bool = True) -> Any:
    """Load a `model.onnx`, or its folder, as the `method` or the `margin_model` of `allocate`.

    Args:
        path: a model that the pipeline exported.
        guard: whether an MLP's output goes through the guard. The graph network needs none.

    Raises:
        InputError: if the file is missing, damaged or not a beamshare model.
    """
    file = Path(path)
    if file.is_dir():
        file /= "model.onnx"
    try:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"a model may have at most {MAX_FILE_BYTES:,} bytes")
        network = Network(file.read_bytes())
        kind, conditions = read_card(_metadata(network))
        if kind == "graph":
            return GraphModel(network, conditions and Conditions.read(conditions))
        if kind == "mlp":
            return MlpModel(network, Conditions.read(conditions), guard)
        if kind == "margin":
            from beamshare.learning.margin.runtime import load

            return load(network, conditions)
        raise InputError(f"this beamshare cannot run a model of kind {kind!r}")
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _metadata(network: Network) -> dict[str, str]:
    try:
        return dict(network.session.get_modelmeta().custom_metadata_map)
    except ImportError:
        raise
    except Exception:  # ONNX Runtime's errors share no narrower base class.
        raise InputError("this is not an ONNX model, or it is cut off") from None
