"""The optional parts of an install."""

from importlib.util import find_spec

from beamshare.errors import InputError

TRAIN_MODULES = ("hydra", "matplotlib", "mlflow", "onnx", "optuna", "pytorch_lightning", "torch")


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Stop, naming the extra to install, unless all the modules are there."""
    missing = [name for name in modules if find_spec(name) is None]
    if missing:
        raise InputError(
            f"{purpose} needs beamshare's `{extra}` extra ({', '.join(missing)} not found): "
            f'install beamshare again with it, as in `pip install ".[{extra}]"` in a clone'
        )
