"""MLflow's model registry: one version for each trained model, found again by its file's hash."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import mlflow
from mlflow.entities.model_registry import ModelVersion, RegisteredModel
from mlflow.exceptions import MlflowException
from mlflow.models import ModelSignature

from beamshare import __version__
from beamshare.errors import InputError
from beamshare.files.datasets import file_hash
from beamshare.tracking import store
from beamshare.tracking.runs import Run, Tracker


@dataclass(frozen=True)
class Entry:
    """A registered model, which need not exist yet."""

    tracker: Tracker
    name: str

    def read(self) -> RegisteredModel | None:
        """Its present aliases and tags."""
        try:
            return self.tracker.client.get_registered_model(self.name)
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
            return None

    def versions(self) -> list[ModelVersion]:
        """Its versions, oldest first."""
        found = self.tracker.client.search_model_versions(f"name = '{self.name}'")
        return sorted(found, key=lambda version: int(version.version))

    def find(self, onnx_file: Path, method: str) -> ModelVersion | None:
        """The version that holds this very file, as this method's model."""
        wanted = file_hash(onnx_file)
        for version in self.versions():
            if version.tags.get("method") == method and self._hash(version) == wanted:
                return version
        return None

    def add(
        self,
        run: Run,
        onnx_file: Path,
        loader: str,
        signature: ModelSignature,
        description: str,
        tags: Mapping[str, str],
        step: int,
    ) -> ModelVersion:
        """Log the file as a pyfunc, with the run's metrics at a step, and make it a version."""
        client = self.tracker.client
        # MLflow warns that there is no input example, but it cannot store a complex one.
        with self._connected(), warnings.catch_warnings(action="ignore", category=UserWarning):
            mlflow.set_experiment(experiment_id=client.get_run(run.id).info.experiment_id)
            info = mlflow.models.Model.log(
                artifact_path=None,
                flavor=mlflow.pyfunc,
                name=tags["method"],
                run_id=run.id,
                step=step,
                loader_module=loader,
                data_path=str(onnx_file),
                signature=signature,
                pip_requirements=[f"beamshare=={__version__}"],
            )
        tags = {**tags, "model_hash": file_hash(onnx_file)}
        with store.lock(self.tracker.root):
            if self.read() is None:
                client.create_registered_model(self.name, description=description)
            return client.create_model_version(
                self.name, info.model_uri, run.id, tags, model_id=info.model_id
            )

    @contextmanager
    def download(self, version: ModelVersion) -> Iterator[Path]:
        """A copy of a version's file: ONNX, or the arrays of least squares."""
        with self._connected(), TemporaryDirectory() as folder:
            try:
                uri = f"models:/{self.name}/{version.version}"
                mlflow.artifacts.download_artifacts(uri, dst_path=folder)
            except MlflowException as error:
                if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                    raise
            file = next((f for f in Path(folder).rglob("*") if f.suffix in (".onnx", ".npz")), None)
            if file is None:
                raise InputError("its ONNX file is gone from the store")
            yield file

    def _hash(self, version: ModelVersion) -> str | None:
        if "model_hash" not in version.tags:  # Release 0.1 did not record it.
            with suppress(InputError), self.download(version) as file:
                version.tags["model_hash"] = value = file_hash(file)
                client = self.tracker.client
                client.set_model_version_tag(self.name, version.version, "model_hash", value)
        return version.tags.get("model_hash")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """For calls that read MLflow's global addresses. Setting those changes the environment."""
        before = set(os.environ)
        mlflow.set_tracking_uri(self.tracker.uri)
        mlflow.set_registry_uri(self.tracker.uri)
        try:
            yield
        finally:
            for name in os.environ.keys() - before:
                del os.environ[name]
