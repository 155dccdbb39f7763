"""MLflow's model registry: a version for each trained model, and an alias on the best of a case."""

import re
import warnings
from pathlib import Path

import mlflow
import numpy as np
from mlflow.models import ModelSignature
from mlflow.types import ParamSchema, ParamSpec, Schema, TensorSpec

from beamshare import __version__
from beamshare.tracking import pyfunc, store
from beamshare.tracking.runs import Run, Tracker
from beamshare.training.job import Job

BEST = "best"


def register(tracker: Tracker, run: Run, job: Job, onnx_file: Path, objective: float) -> None:
    """Log the model as a pyfunc, and add it to the registered model of its case.

    The alias goes to the highest validation objective among the versions that were validated on
    the same rows and conditions as this one.
    """
    mlflow.set_tracking_uri(tracker.uri)
    mlflow.set_registry_uri(tracker.uri)
    mlflow.set_experiment(experiment_id=tracker.client.get_run(run.id).info.experiment_id)
    # MLflow warns that there is no input example, but it cannot store a complex one.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        info = mlflow.models.Model.log(
            artifact_path=None,
            flavor=mlflow.pyfunc,
            name=job.name,
            run_id=run.id,
            loader_module=pyfunc.__name__,
            data_path=str(onnx_file),
            signature=_signature(job),
            pip_requirements=[f"beamshare=={__version__}"],
        )
    client = tracker.client
    name = "beamshare-" + re.sub(r"[^\w-]", "_", job.case or job.family)
    tags = {key: job.tags[key] for key in ("method", "case_name", "validation_hash")}
    with store.lock(tracker.root):
        if not client.search_registered_models(f"name = '{name}'"):
            client.create_registered_model(name, description="Maps channels to powers in watts.")
        client.create_model_version(
            name,
            info.model_uri,
            run.id,
            {**tags, "val_objective": repr(objective)},
            model_id=info.model_id,
        )
        rivals = client.search_model_versions(
            f"name = '{name}' and tags.validation_hash = '{tags['validation_hash']}'"
        )
        best = max(rivals, key=lambda v: (float(v.tags["val_objective"]), int(v.version)))
        client.set_registered_model_alias(name, BEST, best.version)


def _signature(job: Job) -> ModelSignature:
    """Channels in, powers out. The parameters default to the job's case, or to the first case."""
    workspace = job.workspace
    case = job.case or next(iter(workspace.settings.cases))
    link, demand_mbps = workspace.link(workspace.case(case).precoder), workspace.demand_mbps(case)
    beams, users = (-1, -1) if job.case is None else workspace.shape[1:]
    demands = demand_mbps[:1] if np.ptp(demand_mbps) == 0 else demand_mbps
    params = [
        ParamSpec("demand_mbps", "double", demands.tolist(), (-1,)),
        ParamSpec("precoder", "string", link.precoder),
        ParamSpec("max_power_w", "double", link.max_power_w),
        ParamSpec("bandwidth_mhz", "double", link.bandwidth_mhz),
        ParamSpec("noise_power_w", "double", link.noise_power_w),
    ]
    return ModelSignature(
        Schema([TensorSpec(np.dtype(np.complex128), (-1, beams, users))]),
        Schema([TensorSpec(np.dtype(np.float64), (-1, users))]),
        ParamSchema(params),
    )
