"""Note a trained model's hash in data/trained/.

DVC cannot list a dependency for each case, and models/ also holds models that no stage makes, so
the stages that score models depend on this folder.
"""

import argparse
import hashlib
from pathlib import Path

from beamshare.files.atomic import write_text


def main(root: Path, arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="its folder under models/, such as mlp_zf_250")
    name = parser.parse_args(arguments).model
    model = (root / "models" / name / "model.onnx").read_bytes()
    write_text(root / "data" / "trained" / f"{name}.txt", hashlib.sha256(model).hexdigest() + "\n")
