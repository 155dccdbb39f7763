"""The families of networks, by the name of their section of params.yaml."""

from pkgutil import resolve_name
from typing import Any

FAMILIES = {
    "mlp": "beamshare.training.mlp:MlpFamily",
    "graph": "beamshare.training.graph:GraphFamily",
    "margin": "beamshare.studies.imperfect_csi.margin_family:MarginFamily",
    "estimator": "beamshare.studies.imperfect_csi.estimator_family:EstimatorFamily",
}


def family_of(name: str) -> Any:
    """The `Family` of this name. Only its own code is loaded."""
    return resolve_name(FAMILIES[name])()
