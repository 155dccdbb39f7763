"""What a gateway knows of a channel, and what the channel has become when it transmits."""

import numpy as np
from scipy.special import ndtri

from beamshare.arrays import Channels
from beamshare.channel.draws import uniform_draws
from beamshare.channel.scenario import EstimateErrors


def draw_pairs(
    channels: Channels, errors: EstimateErrors, seed: int, split: str, start: int = 0
) -> tuple[Channels, Channels]:
    """Return the estimates and the actual channels, both [S, N, K], of samples `start` onwards.

    A terminal measures its column with complex Gaussian noise, and reports as zero what then lies
    under the floor. By the time the report is used, each beam's phase has drifted. The errors of a
    sample depend on the seed, the split and its index alone, and no setting shifts another's.
    """
    samples, beams, users = channels.shape
    width = 2 * users + 1
    uniform = uniform_draws(seed, f"{split} estimate", start, start + samples, beams * width)
    normal = ndtri(uniform).reshape(samples, beams, width)
    noise = (normal[..., :users] + 1j * normal[..., users:-1]) * np.sqrt(0.5)
    estimates = channels + noise * _below_strongest(channels, errors.noise_db)
    estimates[np.abs(estimates) < _below_strongest(estimates, errors.floor_db)] = 0.0
    return estimates, channels * np.exp(1j * np.radians(errors.drift_deg) * normal[..., -1:])


def _below_strongest(channels: Channels, level_db: float) -> Channels:
    """[S, 1, K] the amplitude at that level, relative to each user's strongest beam."""
    return np.abs(channels).max(axis=1, keepdims=True) * 10 ** (level_db / 20)
