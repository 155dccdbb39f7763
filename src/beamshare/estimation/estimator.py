"""A fitted estimator: its call, and its file."""

import io
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Indices
from beamshare.errors import InputError
from beamshare.estimation.columns import Columns, checked, chunks, features, grouped, normalise
from beamshare.estimation.experience import LEAST_JUDGED_USERS, Experience

FORMAT_VERSION = 1
_MOST_BYTES = 2**30  # Unpacked.
_FEW_USERS = 128  # For so few, copying each one's coefficients is faster than sorting them by beam.


@dataclass(frozen=True, eq=False, repr=False)
class Estimator:
    """Call it on estimated channels to restore them. It belongs to one antenna and beam layout.

    Attributes:
        near: [N, P] the beams whose entries are the inputs, for each strongest beam.
        coefficients: [N, F, 2N] from `features` to the correction's real and imaginary parts.
        real: whether it was fitted on real channels, and so keeps real channels real.
        ridge: the penalty that did best on held-out pairs.
        gain: the share of the estimates' squared error that it removed on held-out pairs. It is
            zero if the estimator cannot help, and then changes nothing.
        seen: what its pairs were like.
    """

    near: Indices
    coefficients: Array
    real: bool
    ridge: float
    gain: float
    seen: Experience

    kind = "estimator"

    def __call__(self, estimates: ArrayLike) -> Channels:
        """Restore [N, K] or [samples, N, K] channels, for any K and in any units.

        Raises:
            InputError: for another number of beams. With 32 users or more in all, also for beams
                that evidently lie otherwise.

        Warns:
            InputWarning: with that many users, for the estimates that it was fitted on.
            ConditionsWarning: likewise, for estimates with a lower floor.
        """
        array = checked("estimates", estimates)
        beams, users = array.shape[-2:]
        if beams != len(self.near):
            raise InputError(
                f"this estimator was fitted on {len(self.near)} beams, but the estimates have "
                f"{beams}; rows are beams, and each antenna and layout of beams needs its own fit"
            )
        batch, real = array.reshape(-1, beams, users), self.real and array.dtype.kind != "c"
        if self.gain and len(batch) * users >= LEAST_JUDGED_USERS:
            self.seen.judge(batch)
        restored = batch.astype(np.float64 if real else np.complex128, order="C")
        for part in chunks(batch):
            columns = normalise(some := restored[part])
            change = self.correction(columns) * columns.scale
            change = change.reshape(len(some), -1, beams).swapaxes(1, 2)
            some += change.real if real else change
        return restored.reshape(array.shape)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {len(self.near)} beams>"

    def correction(self, columns: Columns) -> Channels:
        """[M, N] what to add to the normalised columns."""
        inputs = features(columns, self.near)
        if len(inputs) <= _FEW_USERS:
            parts = np.vecmat(inputs, self.coefficients.take(columns.strongest, axis=0))
        else:
            parts = np.empty((len(inputs), self.coefficients.shape[2]))
            for beam, rows in grouped(columns.strongest):
                parts[rows] = inputs.take(rows, axis=0) @ self.coefficients[beam]
        return parts.view(np.complex128)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NumPy .npz file, which `load_model` reads."""
        try:
            Path(path).write_bytes(self.to_bytes())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    def to_bytes(self) -> bytes:
        """What `save` writes."""
        arrays = vars(self) | self.seen._asdict()
        del arrays["seen"]
        np.savez(content := io.BytesIO(), estimator_format=FORMAT_VERSION, **arrays)
        return content.getvalue()


def read_estimator(content: bytes) -> Estimator:
    """The inverse of `Estimator.to_bytes`."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            if sum(entry.file_size for entry in file.zip.infolist()) > _MOST_BYTES:
                raise ValueError
            if (version := int(file["estimator_format"])) <= FORMAT_VERSION:
                return _from_arrays(dict(file))
    except Exception:  # The errors of a damaged archive share no narrower base class.
        raise InputError(
            "this is not an estimator from `beamshare fit`, or it is damaged"
        ) from None
    raise InputError(
        f"this estimator has format {version}, from a newer beamshare; upgrade to read it"
    )


def _from_arrays(arrays: dict[str, Channels]) -> Estimator:
    near, keys = (
        arrays[name].astype(np.int64, casting="safe") for name in ("near", "fingerprints")
    )
    coefficients, loudest = (
        arrays[name].astype(np.float64, casting="safe") for name in ("coefficients", "loudest")
    )
    beams, inputs = near.shape
    if not (
        (coefficients.shape, loudest.shape) == ((beams, 4 * inputs, 2 * beams), (beams, beams))
        and keys.shape == (max(1, keys.size),)
        and 0 <= near.min() <= near.max() < beams
        and np.isfinite(coefficients).all()
    ):
        raise ValueError
    ridge, gain, floor = (float(arrays[name]) for name in ("ridge", "gain", "floor"))
    seen = Experience(loudest, floor, keys)
    return Estimator(near, coefficients, bool(arrays["real"]), ridge, gain, seen)
