import shutil

import pytest

from beamshare.tracking.runs import Tracker
from tests.workspaces import prepared_workspace


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """An mlruns/ to copy, since creating one takes seconds."""
    return Tracker(tmp_path_factory.mktemp("store")).root / "mlruns"


@pytest.fixture(scope="session")
def new_folder(tmp_path_factory, empty_store):
    def make(changes=None, inputs=lambda folder: None, name="study"):
        folder = tmp_path_factory.mktemp("train") / name
        shutil.copytree(empty_store, folder / "mlruns")
        (folder / "inputs").mkdir()
        inputs(folder / "inputs")
        return prepared_workspace(folder, changes).root

    return make


@pytest.fixture(scope="module")
def root(new_folder):
    return new_folder(name="my%20study?v=2")
