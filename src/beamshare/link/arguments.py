"""Checks that turn what a caller passes into the numbers and arrays that kernels take."""

import math
import reprlib
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beamshare.arrays import Array, Channels
from beamshare.errors import InputError, SampleError

MAX_BEAMS = 1024
MAX_USERS = 256

_FLOAT, _COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
_KINDS = {"b": "booleans", "c": "complex numbers", "S": "text", "U": "text", "T": "text"}


def check_number(name: str, value: Any, smallest: float, largest: float) -> float:
    """Return `value` as a float if it is a real number within the bounds."""
    value = _from_tensors(value)
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {show(value)}")
    number: Any = value
    if not smallest <= number <= largest:
        kind = "a positive number" if smallest > 0 else "a number"
        raise InputError(f"{name} must be {kind} from {smallest:g} to {largest:g}, not {value}")
    return float(value)


def check_numbers(
    name: str, values: Any, smallest: float, largest: float
) -> float | tuple[float, ...]:
    """Like `check_number`, for one number or a flat list of them."""
    values = _from_tensors(values)
    if isinstance(values, str | bytes) or not np.iterable(values):
        return check_number(name, values, smallest, largest)
    array = as_floats(name, values)  # type: ignore[arg-type]
    if array.ndim != 1:
        raise InputError(f"{name} must be a number or a list, not of shape {list(array.shape)}")
    return tuple(
        check_number(f"{name}[{index}]", value, smallest, largest)
        for index, value in enumerate(array.tolist())
    )


def is_tensor(value: Any) -> bool:
    """Whether this is one of torch's tensors, found without importing torch."""
    return hasattr(value, "resolve_conj")


def as_numbers(name: str, values: Any, kinds: str) -> NDArray[Any]:
    """Return any array or tensor as an array, if its type is of one of NumPy's `kinds`."""
    if type(values) is not np.ndarray:
        if isinstance(values, np.ndarray) and np.ma.is_masked(values):
            raise InputError(f"{name} must have no masked entries")
        try:
            values = np.asarray(_from_tensors(values))
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{name} must be an array of numbers, with rows of equal length"
            ) from error
    if values.dtype.kind not in kinds:
        found = _KINDS.get(values.dtype.kind, f"values of type {values.dtype}")
        raise InputError(f"{name} must hold {'' if 'c' in kinds else 'real '}numbers, not {found}")
    return values


def check_actual_shape(actual: Channels, shape: tuple[int, ...]) -> None:
    """Refuse actual channels that do not pair up with estimates of this shape."""
    if actual.shape != shape:
        raise InputError(
            f"actual_channels must have the shape of the estimates, {list(shape)}, "
            f"not {list(actual.shape)}"
        )


def as_floats(name: str, values: ArrayLike) -> Array:
    """Return real numbers as a C-ordered, writable float64 array, copying only if need be."""
    if type(values) is np.ndarray and values.dtype is _FLOAT and values.flags.carray:
        return values
    return _convert(as_numbers(name, values, "fiu"), _FLOAT)


def as_shape(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Like `as_floats`, for an array whose shape is known."""
    array: Any = values  # The test is `as_floats`' own: a call would show in a sample's time.
    if not (type(array) is np.ndarray and array.dtype is _FLOAT and array.flags.carray):
        array = as_floats(name, values)
    if array.shape != shape:
        raise InputError(f"{name} must have shape {list(shape)}, not {list(array.shape)}")
    return array


def as_channels(channels: ArrayLike) -> Channels:
    """Return [N, K] or [S, N, K] channels as float64 or complex128, without reading the values."""
    array: Any = channels
    if not (
        type(array) is np.ndarray
        and (array.dtype is _COMPLEX or array.dtype is _FLOAT)
        and array.flags.carray
    ):
        array = as_numbers("channels", channels, "fiuc")
        array = _convert(array, _COMPLEX if array.dtype.kind == "c" else _FLOAT)
    shape = array.shape
    if not 2 <= len(shape) <= 3 or 0 in shape:
        raise InputError(
            "channels must be a non-empty [beams, users] or [samples, beams, users] array, "
            f"not of shape {list(shape)}"
        )
    beams, users = shape[-2], shape[-1]
    if users > beams:
        raise InputError(
            f"channels have more users ({users}) than beams ({beams}); rows are beams and columns "
            "are users, so they may be transposed, and if not, `beamshare.schedule` lets the "
            "users take turns"
        )
    if beams > MAX_BEAMS or users > MAX_USERS:
        raise InputError(
            f"channels have {beams} beams and {users} users; "
            f"the limits are {MAX_BEAMS} and {MAX_USERS}"
        )
    return array


def as_demand(demand_mbps: ArrayLike, samples: int, users: int) -> Array:
    """Return a number, [K] or [S, K] demands as [S, K], all finite and not negative."""
    demand = np.empty((samples, users))
    if type(demand_mbps) in (float, int) and 0 <= demand_mbps < 1e308:  # type: ignore[operator]
        demand.fill(demand_mbps)
    else:
        demand[...] = check_demand(demand_mbps, samples, users)
    return demand


def check_demand(demand_mbps: ArrayLike, samples: int, users: int) -> Array:
    """Like `as_demand`, but keeping the shape that was given."""
    given = as_floats("demand_mbps", demand_mbps)
    if given.shape not in ((), (users,), (1, users), (samples, users)):
        raise InputError(
            f"demand_mbps must be a number, {users} numbers (one a user) or of shape "
            f"[{samples}, {users}] (a row a sample), not of shape {list(given.shape)}"
        )
    if not _finite_and_not_negative(given):
        index = tuple(np.argwhere(~((given >= 0) & (given < math.inf)))[0])
        whose = f" of {name_user(index[-1])}" if index else ""
        cause = f"demand_mbps{whose} must be finite and not negative, not {given[index]}"
        raise SampleError(int(index[0]), cause) if len(index) == 2 else InputError(cause)
    return given


def show(value: Any) -> str:
    """Quote any value in a one-line message."""
    return " ".join(reprlib.repr(value).split())


def name_user(index: int) -> str:
    """Name a user in a message."""
    return f"user {index} (counting from 0)"


def _finite_and_not_negative(array: Array) -> bool:
    if array.size > 32:
        return bool(array.min() >= 0 and array.max() < math.inf)
    return all(0 <= value < math.inf for value in array.ravel().tolist())  # Quicker on a few.


def _from_tensors(values: Any) -> Any:
    """Make arrays of a tensor or a list of them, with any device, type, gradient or lazy view."""
    if isinstance(values, list | tuple) and values and is_tensor(values[0]):
        return [_from_tensors(item) for item in values]
    if not is_tensor(values):
        return values
    tensor = values.detach().cpu().to_dense()
    if tensor.is_complex() or tensor.is_floating_point():  # NumPy lacks bfloat16, for one.
        tensor = tensor.cdouble() if tensor.is_complex() else tensor.double()
    return tensor.numpy(force=True)


def _convert(array: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if array.dtype == dtype and array.flags.carray:
        return array
    with np.errstate(over="ignore"):  # What overflows is refused later, as infinite.
        return np.require(array, dtype, ["C", "A", "W"])
