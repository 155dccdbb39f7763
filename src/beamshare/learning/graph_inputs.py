"""What the graph network sees. Powers are in units of P/K, so that no input depends on the size."""

import numpy as np
from numpy.typing import NDArray

from beamshare.link.problem import Problem
from beamshare.solvers.core.simplex import Simplex

NODE_FEATURES = 9
EDGE_KINDS = 3
LIMIT = 30.0
"""Inputs are logarithms or shares. Clipping them here keeps any channel finite in float32."""


def graph_inputs(problem: Problem, simplex: Simplex) -> dict[str, NDArray[np.float32]]:
    """Describe each sample as a graph with a node for each user.

    Returns:
        `nodes` [samples, K, NODE_FEATURES], and `edges` [samples, EDGE_KINDS, K, K], whose entry
        [k, l] is: the interference that k gets from l; that which k causes l; and the share of
        k's extra power that must go to l to keep l satisfied.
    """
    link, users = problem.link, problem.gains.shape[-1]
    share_w = link.max_power_w / users
    others = 1.0 - np.eye(users)
    own = np.maximum(np.einsum("skk->sk", problem.gains) * share_w, np.exp(-LIMIT))
    cross = problem.gains * (others * share_w)
    min_power = simplex.min_power_w / share_w
    nodes = np.stack(
        [
            np.log(own),
            np.log1p(cross.sum(axis=2)),
            np.log1p(cross.sum(axis=1)),
            problem.shannon_demand_mbps / link.bandwidth_mhz,  # log2(1 + target SINR)
            np.log(simplex.column_sums),
            simplex.admitted,
            np.log1p(min_power),
            np.log1p(min_power + 1.0 / own),  # The level from which water-filling would start.
            np.broadcast_to(simplex.spare_w[:, None] / link.max_power_w, own.shape),
        ],
        axis=-1,
    )
    received = np.log1p(cross)
    passed_on = simplex.directions.transpose(0, 2, 1) * others
    edges = np.stack([received, received.transpose(0, 2, 1), passed_on], axis=1)
    return {
        "nodes": nodes.clip(-LIMIT, LIMIT).astype(np.float32),
        "edges": edges.clip(0.0, LIMIT).astype(np.float32),
    }
