"""A stage on a Dask scheduler of the test's own, which misbehaves."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from distributed import Client

from tests.workspaces import environment, small_workspace

pytestmark = pytest.mark.slow


@contextmanager
def started(*command, **options):
    process = subprocess.Popen([sys.executable, *command], env=environment(), **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(tmp_path):
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    with started("-m", "dask", "scheduler", *local, "--scheduler-file", file) as process:
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.1)
        yield process, json.loads(file.read_text())["address"]


def generating(tmp_path, address, changes):
    engine = {"engine.name": "dask", "engine.scheduler": address}
    script = small_workspace(tmp_path / "study", engine | changes) / "pipeline/generate.py"
    return started(script, stderr=subprocess.PIPE, text=True)


def last_words(stage):
    printed = stage.communicate(timeout=90)[1]
    assert stage.returncode == 1
    assert "Traceback" not in printed
    return printed.splitlines()[-1]


def test_a_scheduler_with_no_workers_is_named(scheduler, tmp_path):
    _, address = scheduler
    with generating(tmp_path, address, {"engine.wait_s": 1}) as stage:
        assert f"{address} has had no workers" in last_words(stage)


def test_a_scheduler_that_goes_away_is_named(scheduler, tmp_path):
    process, address = scheduler
    local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-nanny"]
    long_work = {"data.train_samples": 100_000, "engine.chunk_samples": 1}
    with (
        started("-m", "dask", "worker", address, *local),
        generating(tmp_path, address, long_work) as stage,
    ):
        with Client(address) as client:
            while not any(client.processing().values()):
                assert stage.poll() is None
                time.sleep(0.05)
        process.kill()
        assert f"{address} has gone away" in last_words(stage)
    assert not list(tmp_path.glob("study/data/**/*.h5"))
