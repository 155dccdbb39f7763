"""The families of networks, by the name of their section of params.yaml."""

from beamshare.training.family import Family
from beamshare.training.graph import GraphFamily
from beamshare.training.margin import MarginFamily
from beamshare.training.mlp import MlpFamily

FAMILIES: dict[str, Family] = {"mlp": MlpFamily(), "graph": GraphFamily(), "margin": MarginFamily()}
