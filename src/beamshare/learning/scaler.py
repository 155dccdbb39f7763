"""What an MLP sees: channel magnitudes and powers, each column scaled to the range 0 to 1."""

from dataclasses import dataclass

import numpy as np

from beamshare.arrays import Array, Channels


def stack_magnitudes(channels: Channels) -> Array:
    """[samples, K·N] the magnitudes of [samples, N, K] channels, user after user."""
    return np.abs(channels).transpose(0, 2, 1).reshape(len(channels), -1)


@dataclass(frozen=True)
class MinMaxScaler:
    """(x − low) / (high − low) for each column. A constant column scales to zero."""

    low: Array
    high: Array

    @classmethod
    def empty(cls, columns: int) -> "MinMaxScaler":
        """A scaler that has seen no rows."""
        return cls(np.full(columns, np.inf), np.full(columns, -np.inf))

    def widened(self, rows: Array) -> "MinMaxScaler":
        """The scaler that covers these rows too."""
        return MinMaxScaler(
            np.minimum(self.low, rows.min(axis=0)), np.maximum(self.high, rows.max(axis=0))
        )

    @property
    def divisor(self) -> Array:
        """high − low, or 1 for a column that is constant but for rounding."""
        span = self.high - self.low
        return np.where(span > 1e-9 * np.abs(self.high), span, 1.0)

    def scale(self, rows: Array) -> Array:
        return (rows - self.low) / self.divisor
