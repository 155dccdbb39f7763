"""The graph network: weights on the simplex of valid allocations, learned without labels."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from beamshare.arrays import Array
from beamshare.learning.graph_inputs import EDGE_KINDS, NODE_FEATURES, graph_inputs
from beamshare.learning.module import AllocatorModule, Batch
from beamshare.link.feeds import feed_power_w
from beamshare.link.problem import Problem
from beamshare.solvers.core.simplex import simplex_solution
from beamshare.solvers.greedy import admit_greedily


class GraphNetwork(nn.Module):
    """Message passing among users. No weight depends on their number or their order."""

    def __init__(self, width: int, layers: int) -> None:
        super().__init__()
        self.embed = nn.Sequential(
            nn.Linear(NODE_FEATURES, width), nn.SiLU(), nn.Linear(width, width)
        )
        self.own = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.everyone = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.neighbours = nn.ModuleList(nn.Linear(EDGE_KINDS * width, width) for _ in range(layers))
        self.update = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.score = nn.Linear(width, 1)

    def forward(self, nodes: Tensor, edges: Tensor) -> Tensor:
        """[samples, K] a score for each user."""
        # Each user's edges sum to less than 1, however many neighbours it has.
        edges = edges / (1.0 + edges.sum(dim=-1, keepdim=True))
        edges = edges.transpose(1, 2).flatten(1, 2)
        state = self.embed(nodes)
        for own, everyone, neighbours, update in zip(
            self.own, self.everyone, self.neighbours, self.update, strict=True
        ):
            heard = (edges @ state).reshape(state.shape[0], state.shape[1], -1)
            mixed = own(state) + neighbours(heard) + everyone(state.mean(dim=1, keepdim=True))
            state = state + update(nn.functional.silu(mixed))
        return self.score(state).squeeze(-1)


def graph_batch(problem: Problem) -> Batch:
    """The network's inputs, and the simplex and gains from which the loss gets the rates."""
    simplex = admit_greedily(problem)
    arrays: dict[str, NDArray[Any]] = {
        **graph_inputs(problem, simplex),
        "gains": problem.gains,
        "min_power_w": simplex.min_power_w,
        "steps_w": simplex.directions * simplex.spare_w[:, None, None],
    }
    if problem.feed_shares is not None and problem.feed_limits_w is not None:
        room_w = problem.feed_limits_w - feed_power_w(problem.feed_shares, simplex.min_power_w)
        load_w = problem.feed_shares @ arrays["steps_w"]
        # The share of each feed's room that a whole step along each direction would take.
        arrays["feed_use"] = (load_w / np.maximum(room_w, 1e-30)[..., None]).clip(max=1e9)
    return {name: torch.as_tensor(values, dtype=torch.float32) for name, values in arrays.items()}


class GraphModule(AllocatorModule):
    """Unsupervised training: the loss is minus the sum rate, in nats a user."""

    kind = "graph"
    output_name = "weights"

    def forward(self, nodes: Tensor, edges: Tensor) -> Tensor:
        """[samples, K] weights that are positive and sum to 1."""
        return self.network(nodes, edges).softmax(dim=-1)

    def loss(self, batch: Batch) -> Tensor:
        weights = self(batch["nodes"], batch["edges"])
        if "feed_use" in batch:  # Go along the direction only until the first feed is full.
            use = (batch["feed_use"] * weights[:, None]).sum(dim=2).amax(dim=1, keepdim=True)
            weights = weights / use.clamp_min(1.0)
        power_w = batch["min_power_w"] + (batch["steps_w"] * weights[:, None]).sum(dim=2)
        received = batch["gains"] * power_w[:, None]
        others = 1.0 - torch.eye(power_w.shape[1], device=self.device)
        sinr = received.diagonal(dim1=1, dim2=2) / (1.0 + (received * others).sum(dim=2))
        return -torch.log1p(sinr).mean()

    def power_w(self, batch: Batch, problem: Problem) -> Array:
        weights = self(batch["nodes"], batch["edges"]).cpu().double().numpy()
        return simplex_solution(problem, admit_greedily(problem), weights).power_w

    def export_inputs(self) -> tuple[Batch, dict[str, dict[int, str]]]:
        examples = {
            "nodes": torch.ones(2, 5, NODE_FEATURES),
            "edges": torch.ones(2, EDGE_KINDS, 5, 5),
        }
        axes = {
            "nodes": {0: "samples", 1: "users"},
            "edges": {0: "samples", 2: "users", 3: "users"},
        }
        return examples, axes
