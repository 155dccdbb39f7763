"""MLflow runs, with their parameters, data hash and git commit, and an honest final status."""

import getpass
import os
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import LoggedModelInput, Metric, Param, RunTag
from mlflow.entities.model_registry import ModelVersion
from mlflow.exceptions import MlflowException
from requests import RequestException
from sqlalchemy.exc import SQLAlchemyError

from beamshare import __version__
from beamshare.errors import ServiceError, one_line
from beamshare.files.datasets import file_hash
from beamshare.tracking import store
from beamshare.tracking.processes import has_ended, process_tag
from beamshare.workspace.credentials import redact
from beamshare.workspace.signals import received_signal, uninterrupted

EXPERIMENTS = {
    "sweeps": "Multiruns, with their trials nested under them. Metrics are on the validation rows.",
    "training": "Trained models. Metrics are on the validation rows.",
    "evaluation": "One run for each case and method on the test set, and the report.",
}
CODE_AND_SETTINGS = ("*.py", "*.yaml", "*.toml", "*.dvc", "src", "inputs", ":!inputs/.code")
"""What `git_dirty` looks at. It leaves out dvc.lock and all else that a run writes."""


@dataclass
class Run:
    """An open MLflow run."""

    client: MlflowClient
    id: str
    model_id: str | None = None

    def log_metrics(self, metrics: Mapping[str, float], step: int = 0) -> None:
        self.log_curves([metrics], step)

    def log_curves(self, steps: Sequence[Mapping[str, float]], first: int = 0) -> None:
        """Log the metrics of consecutive steps."""
        now = int(time.time() * 1000)
        rows = [
            Metric(name, float(value), now, step, model_id=self.model_id)
            for step, metrics in enumerate(steps, first)
            for name, value in metrics.items()
        ]
        # An interrupt inside this write would leave SQLite locked, and the run could not be closed.
        with uninterrupted() if self.client.tracking_uri.startswith("sqlite") else nullcontext():
            self.client.log_batch(self.id, metrics=rows)

    def link_model(self, onnx_file: Path) -> None:
        """Say that this run scores the file's version, if it has one. Later metrics are its too."""
        versions = self.client.search_model_versions(f"tags.model_hash = '{file_hash(onnx_file)}'")
        if versions:  # `tuned` is the very file of `mlp` when no trial beat the first.
            folder = f"{onnx_file.parent.name}_"
            version = max(versions, key=lambda v: folder.startswith(f"{v.tags['method']}_"))
            self.name_version(version)
            self.model_id = str(version.source).rpartition("/")[2]
            self.client.log_inputs(self.id, models=[LoggedModelInput(self.model_id)])

    def name_version(self, version: ModelVersion) -> None:
        """Tag the run with a registered version, and link to that from its description."""
        name, number = version.name, version.version
        note = f"Model: [{name}, version {number}](#/models/{name}/versions/{number})"
        tags = [RunTag("model_version", f"{name}/{number}"), RunTag("mlflow.note.content", note)]
        self.client.log_batch(self.id, tags=tags)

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
        with self.reachable(), store.lock(root):
            if self.uri == store.local_uri(root):
                store.prepare(root)
            self.client = MlflowClient(self.uri, self.uri)
            self.experiments = {name: self._experiment(name) for name in EXPERIMENTS}
        self.close_killed_runs()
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
        tags = {**self._provenance, "process": process_tag(os.getpid()), **tags}
        with self.reachable():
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
                killed = isinstance(error, KeyboardInterrupt) or received_signal()
                cause = redact(f"{type(error).__name__}: {error}")[:1000]
                with suppress(Exception):  # If the store is what failed, the next run closes this.
                    self.client.set_terminated(run.id, "KILLED" if killed else "FAILED")
                    self.client.set_tag(run.id, "error", cause)
                raise
            self.client.set_terminated(run.id)

    def find_runs(self, experiment: str, **tags: str) -> list[Any]:
        """The runs with these tags, newest first. The values are ids and hashes, not user text."""
        query = " and ".join(f"tags.{key} = '{value}'" for key, value in tags.items())
        with self.reachable():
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

    def close_killed_runs(self) -> None:
        """Mark as KILLED the open runs of this machine's processes that have ended."""
        query = "attributes.status = 'RUNNING'"
        with self.reachable():
            for run in self.client.search_runs([*self.experiments.values()], query):
                if has_ended(run.data.tags.get("process", "")):
                    self.client.set_terminated(run.info.run_id, "KILLED")

    @contextmanager
    def reachable(self) -> Iterator[None]:
        """Turn a failure of the store into one line, without its credentials."""
        try:
            yield
        except (MlflowException, SQLAlchemyError, RequestException) as error:
            cause = redact(one_line(error))
            if "API request to" in cause and "failed with" in cause and "error code" not in cause:
                cause = "it does not answer; check MLFLOW_TRACKING_URI"
            raise ServiceError(
                f"cannot use the MLflow store at {redact(self.uri)}: {cause[:300]}. "
                "Earlier outputs are kept"
            ) from None


def _provenance(root: Path) -> dict[str, str]:
    tags = {"beamshare_version": __version__, "mlflow.source.name": "beamshare"}
    with suppress(OSError, KeyError):
        tags["mlflow.user"] = getpass.getuser()
    if experiment := os.environ.get("DVC_EXP_NAME"):
        tags["dvc_experiment"] = experiment

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", *arguments]
        return subprocess.check_output(command, cwd=root, text=True, stderr=subprocess.DEVNULL)

    with suppress(OSError, subprocess.CalledProcessError):
        tags["mlflow.source.git.commit"] = git("rev-parse", "--verify", "HEAD").strip()
        changes = git("status", "--porcelain", "--untracked-files", "--", *CODE_AND_SETTINGS)
        tags["git_dirty"] = str(bool(changes)).lower()
    return tags


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
