"""What beamshare raises and warns of."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input: an argument, a setting or a file. The message is one line that names the cause."""


class SampleError(InputError):
    """Bad input in one sample of a batch. Samples are counted from 0."""

    def __init__(self, sample: int, cause: str) -> None:
        super().__init__(sample, cause)
        self.sample = sample
        self.cause = cause

    def __str__(self) -> str:
        return f"sample {self.sample}: {self.cause}"


class InputWarning(UserWarning):
    """Input that can be used, but is doubtful or falls short.

    Attributes:
        kind: the same for all warnings of one cause, whatever their figures; "" if it has none.
    """

    kind = ""


class ConditionsWarning(UserWarning):
    """A model is used outside the conditions that it was trained for. `kind` is as above."""

    kind = ""


class ServiceError(RuntimeError):
    """A server or a store that the pipeline needs cannot be used. The message is one line."""


def warn(
    kind: str,
    message: str | None,
    stacklevel: int,
    category: type[InputWarning | ConditionsWarning] = InputWarning,
) -> None:
    """Issue a warning of this kind, if there is a message. `stacklevel` is the caller's."""
    if message:
        warning = category(message)
        warning.kind = kind
        warnings.warn(warning, stacklevel=stacklevel + 1)


@contextmanager
def gathered_warnings(*unless: str) -> Iterator[list[Warning]]:
    """Yield a list, which gains one warning of each kind when the block ends, from any thread.

    Args:
        unless: the kinds to drop, such as those that the caller words itself.
    """
    gathered: list[Warning] = []
    with warnings.catch_warnings(record=True) as caught:
        for category in (ConditionsWarning, InputWarning):
            warnings.simplefilter("always", category)
        yield gathered
    found = [one.message for one in caught if isinstance(one.message, Warning)]
    found.sort(key=str)  # Which one stands for its kind must not depend on the threads' order.
    by_kind = {getattr(one, "kind", "") or str(one): one for one in found}
    gathered += [one for kind, one in by_kind.items() if kind not in unless]


def one_line(error: BaseException) -> str:
    """Another library's message, on one line, to quote in one of ours."""
    return " ".join(str(error).split())
