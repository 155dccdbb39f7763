"""The optional parts of an install."""

import sys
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


def require_training(purpose: str) -> None:
    """Stop unless this Python can run the pipeline. Allocating needs none of this."""
    if sys.version_info[:2] >= (3, 14):
        raise InputError(
            f"{purpose} needs Python 3.11 to 3.13, because Hydra 1.3 cannot start on "
            f"Python {sys.version_info[0]}.{sys.version_info[1]}"
        )
    require_extra("train", purpose, *TRAIN_MODULES)
