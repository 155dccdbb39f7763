"""What surrounds a Hydra multirun: its checks, its MLflow parent run and its Optuna study."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, read_write

from beamshare.errors import InputError
from beamshare.training.job import Job, digest, replaceable
from beamshare.training.overrides import check_swept_values, search_space
from beamshare.training.workers import own_workers, warm_up

if TYPE_CHECKING:
    from beamshare.tracking.runs import Run

_OPEN = ExitStack()


class _Refused(BaseException):
    """Carries an error past Hydra, which would make a warning of it and start the jobs."""


@contextmanager
def open_multiruns() -> Iterator[None]:
    """End any multirun that starts in this block. Hydra itself calls no hook after a failed one."""
    with _OPEN:
        try:
            yield
        except _Refused as refusal:
            raise refusal.args[0] from refusal.args[0].__cause__


class Multirun(Callback):
    """Nests a multirun's jobs under one MLflow run. conf/config.yaml installs it."""

    def __init__(self, root: str) -> None:
        self.root = Path(root)

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        try:
            job = Job.from_config(self.root, config)
            check_swept_values(self.root, config)
            _ = job.identity  # Missing data or code is reported before any worker starts.
            parent = _optuna_parent if "optuna" in config.hydra.sweeper._target_ else _grid_parent
            with read_write(config.hydra):
                run_id = _OPEN.enter_context(parent(job, config))
                config.hydra.overrides.task.append(f"parent_run='{run_id}'")
        except Exception as error:
            raise _Refused(error) from None


@contextmanager
def _grid_parent(job: Job, config: DictConfig) -> Iterator[str]:
    space = search_space(config)
    tags = {**job.labels, "stage": "grid", "data_hash": job.data_hash}
    name = f"grid {job.name} over {', '.join(space) or 'one setting'}"
    with _parent_run(job, config.hydra.launcher, name, {"search": space}, tags) as run:
        yield run.id


@contextmanager
def _optuna_parent(job: Job, config: DictConfig) -> Iterator[str]:
    from beamshare.training.study import finished_trials, first_trials, open_study, trial_progress

    root, space, name = job.workspace.root, search_space(config), f"sweep {job.title}"
    if not space:
        raise InputError("an Optuna sweep needs a search space, such as search=mlp")
    output = Path(config.hydra.sweep.dir) / "summary"
    output.parent.mkdir(parents=True, exist_ok=True)  # With no trial left to run, Hydra does not.
    if config.output is not None:
        output = replaceable(root / config.output, "best.json")
    wanted = config.hydra.sweeper.n_trials
    study = open_study(job, config)
    left = config.hydra.sweeper.n_trials
    config.hydra.overrides.task.append(f"first_trial={finished_trials(study)}")
    tags = {**job.labels, "data_hash": job.data_hash, "stage": "sweep", "study": study.study_name}
    tags["study_hash"] = digest(study.study_name)
    launcher = config.hydra.launcher if left else None
    with _parent_run(job, launcher, name, {**job.conditions, "search": space}, tags) as run:
        from beamshare.training.sweep_summary import write_summary

        with trial_progress(study, name, left):
            yield run.id
        study = first_trials(study, wanted)
        write_summary(study, run, output)
    if config.output is None:
        print(f"{name}: best validation objective {study.best_value:.4f}; see {output}")


@contextmanager
def _parent_run(
    job: Job, launcher: DictConfig | None, name: str, params: dict[str, Any], tags: dict[str, str]
) -> Iterator["Run"]:
    """Start the workers and open the run, or a study's earlier one. Neither outlasts a failure."""
    with ExitStack() as last, own_workers():
        if launcher is not None:
            warm_up(launcher)
        from beamshare.tracking.runs import Tracker

        tracker, study = Tracker(job.workspace.root), tags.get("study_hash")
        last.callback(tracker.close_killed_runs)
        earlier = tracker.find_runs("sweeps", study_hash=study) if study else []
        reopen = earlier[0].info.run_id if earlier else None
        with tracker.run("sweeps", name, params, tags, reopen) as run:
            yield run
