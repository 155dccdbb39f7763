"""Every test runs in the pipeline's own environment, and never on a developer's tracking server."""

import os
import sys

import pytest

from beamshare.workspace.script import ENVIRONMENT

for name in ("MLFLOW_TRACKING_URI", "MAKELEVEL", "MAKEFLAGS"):  # Tests run `make` as a user would.
    os.environ.pop(name, None)
os.environ.update(ENVIRONMENT)


@pytest.fixture(scope="session")
def first_path():
    return sys.path.copy()


@pytest.fixture(autouse=True)
def own_modules(first_path, monkeypatch):
    """A pipeline folder joins sys.path, and its networks must not show in another test."""
    monkeypatch.setattr(sys, "path", first_path.copy())
    monkeypatch.delitem(sys.modules, "networks", raising=False)
