"""What beamshare raises and warns of."""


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
    """Input that can be used, but is doubtful or falls short."""


class ConditionsWarning(UserWarning):
    """A model is used outside the conditions that it was trained for."""


class ServiceError(RuntimeError):
    """A server or a store that the pipeline needs cannot be used. The message is one line."""


def one_line(error: BaseException) -> str:
    """Another library's message, on one line, to quote in one of ours."""
    return " ".join(str(error).split())
