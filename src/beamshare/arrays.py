"""Names for the array types."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int64]
Channels: TypeAlias = NDArray[Any]
"""[samples, N, K] or [N, K], float64 or complex128; column k is user k."""
