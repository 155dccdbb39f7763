"""MLflow runs, with their parameters, data hash and git commit, and an honest final status."""

import getpass
import os
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from beamshare import __version__
from beamshare.errors import ServiceError, one_line
from beamshare.tracking import store

EXPERIMENTS = {
    "sweeps": "Multiruns, with their trials nested under them. Metrics are on the validation rows.",
    "training": "Trained models. Metrics are on the validation rows.",
    "evaluation": "One run for each case and method on the test set, and the report.",
}


@dataclass(frozen=True)
class Run:
    """An open MLflow run."""

    client: MlflowClient
    id: str

    def log_metrics(self, metrics: Mapping[str, float], step: int = 0) -> None:
        now = int(time.time() * 1000)
        rows = [Metric(name, float(value), now, step) for name, value in metrics.items()]
        self.client.log_batch(self.id, metrics=rows)

    def log_artifact(self, path: Path, folder: str | None = None) -> None:
        """Log a file, or a folder's contents."""
        log = self.client.log_artifacts if path.is_dir() else self.client.log_artifact
        log(self.id, str(path), folder)

    def log_dict(self, values: Mapping[str, Any], name: str) -> None:
        """Log values as a .json or .yaml artifact."""
        self.client.log_dict(self.id, dict(values), name)


class Tracker:
    """The MLflow store of a pipeline folder. Opening it closes the runs of killed processes."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.uri = store.tracking_uri(root)
        with self._reachable(), store.lock(root):
            if self.uri == store.local_uri(root):
                store.prepare(root)
            self.client = MlflowClient(self.uri, self.uri)
            self.experiments = {name: self._experiment(name) for name in EXPERIMENTS}
            self._close_killed_runs()
        self._provenance = _provenance(root)

    @contextmanager
    def run(
        self,
        experiment: str,
        name: str,
        params: Mapping[str, Any],
        tags: Mapping[str, str],
        reopen: str | None = None,
    ) -> Iterator[Run]:
        """Open a run that ends as FINISHED, as FAILED on an error, or as KILLED on an interrupt.

        Args:
            experiment: a key of EXPERIMENTS.
            name: the run's name in the UI.
            params: settings; nested ones get dotted names.
            tags: by custom `stage`, `case_name`, `method` and `data_hash`, where they apply.
            reopen: the id of an earlier run to go on with, which keeps its parameters.
        """
        tags = {**self._provenance, "process": _process_tag(os.getpid()), **tags}
        with self._reachable():
            if reopen is None:
                created = self.client.create_run(self.experiments[experiment], None, tags, name)
                run = Run(self.client, created.info.run_id)
            else:
                run = Run(self.client, reopen)
                self.client.log_batch(run.id, tags=[RunTag(*tag) for tag in tags.items()])
                self.client.update_run(run.id, "RUNNING")
            try:
                if reopen is None:
                    rows = [Param(key, str(value)) for key, value in _flatten(params)]
                    self.client.log_batch(run.id, params=rows)
                yield run
            except BaseException as error:
                status = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
                with suppress(Exception):  # If the store is what failed, the next run closes this.
                    self.client.set_terminated(run.id, status)
                    self.client.set_tag(run.id, "error", f"{type(error).__name__}: {error}"[:1000])
                raise
            self.client.set_terminated(run.id)

    def find_runs(self, experiment: str, **tags: str) -> list[Any]:
        """The runs with these tags, newest first. The values are ids and hashes, not user text."""
        query = " and ".join(f"tags.{key} = '{value}'" for key, value in tags.items())
        with self._reachable():
            return list(self.client.search_runs([self.experiments[experiment]], query))

    def _experiment(self, name: str) -> str:
        title = f"beamshare-{name}"
        found = self.client.get_experiment_by_name(title)
        if found is not None:
            if found.lifecycle_stage == "deleted":
                self.client.restore_experiment(found.experiment_id)
            return str(found.experiment_id)
        local = self.uri == store.local_uri(self.root)
        tags = {
            "mlflow.note.content": EXPERIMENTS[name],
            "mlflow.experimentKind": "custom_model_development",
        }
        location = store.artifact_root(self.root) + name if local else None
        return self.client.create_experiment(title, location, tags)

    def _close_killed_runs(self) -> None:
        query = "attributes.status = 'RUNNING'"
        for run in self.client.search_runs([*self.experiments.values()], query):
            owner = run.data.tags.get("process", "")
            host, _, rest = owner.partition(" ")
            if host == socket.gethostname() and _process_tag(int(rest.split()[0])) != owner:
                self.client.set_terminated(run.info.run_id, "KILLED")

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except (MlflowException, SQLAlchemyError) as error:
            parts = urlsplit(self.uri)  # Leave out any password.
            address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
            cause = one_line(error)
            if "API request to" in cause and "failed with" in cause and "error code" not in cause:
                cause = "it does not answer; check MLFLOW_TRACKING_URI"
            raise ServiceError(
                f"cannot use the MLflow store at {address}: {cause[:300]}. Earlier outputs are kept"
            ) from error


def _process_tag(pid: int) -> str:
    """Host, id and start time: what tells a live process from a dead one with the same id."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            since_boot = process.create_time() - psutil.boot_time()
            return f"{socket.gethostname()} {pid} {since_boot:.1f}"
    return ""


def _provenance(root: Path) -> dict[str, str]:
    tags = {"beamshare_version": __version__, "mlflow.source.name": "beamshare"}
    with suppress(OSError, KeyError):
        tags["mlflow.user"] = getpass.getuser()
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--abbrev=40", "--dirty", "--exclude=*"]
        state = subprocess.check_output(command, cwd=root, text=True, stderr=subprocess.DEVNULL)
        commit, _, dirty = state.strip().partition("-")
        tags |= {"mlflow.source.git.commit": commit, "git_dirty": str(bool(dirty)).lower()}
    return tags


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
