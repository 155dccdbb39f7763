"""What surrounds a Hydra multirun: its checks, its MLflow parent run and its Optuna study."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, read_write

from beamshare.errors import InputError
from beamshare.training.job import Job, digest, replaceable
from beamshare.training.overrides import check_swept_values, search_space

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
            parent = _optuna_parent if "optuna" in config.hydra.sweeper._target_ else _grid_parent
            with read_write(config.hydra):
                run_id = _OPEN.enter_context(parent(job, config))
                config.hydra.overrides.task.append(f"parent_run='{run_id}'")
        except Exception as error:
            raise _Refused(error) from None


@contextmanager
def _grid_parent(job: Job, config: DictConfig) -> Iterator[str]:
    from beamshare.tracking.runs import Tracker

    space = search_space(config)
    tags = {"stage": "grid", "method": job.name, "data_hash": job.tags["data_hash"]}
    name = f"grid {job.name} over {', '.join(space) or 'one setting'}"
    with Tracker(job.workspace.root).run("sweeps", name, {"search": space}, tags) as run:
        yield run.id


@contextmanager
def _optuna_parent(job: Job, config: DictConfig) -> Iterator[str]:
    from beamshare.tracking.runs import Tracker
    from beamshare.training.study import finished_trials, first_trials, open_study, trial_progress
    from beamshare.training.sweep_summary import write_summary

    root, space, name = job.workspace.root, search_space(config), f"sweep {job.title}"
    if not space:
        raise InputError("an Optuna sweep needs a search space, such as search=mlp")
    output = Path(config.hydra.sweep.dir) / "summary"
    output.parent.mkdir(parents=True, exist_ok=True)  # With no trial left to run, Hydra does not.
    if config.output is not None:
        output = replaceable(root / config.output, "best.json")
    tracker = Tracker(root)
    wanted = config.hydra.sweeper.n_trials
    study = open_study(job, config)
    config.hydra.overrides.task.append(f"first_trial={finished_trials(study)}")
    tags = {key: job.tags[key] for key in ("method", "case_name", "data_hash")}
    tags |= {"stage": "sweep", "study": study.study_name, "study_hash": digest(study.study_name)}
    earlier = tracker.find_runs("sweeps", study_hash=tags["study_hash"])
    reopen = earlier[0].info.run_id if earlier else None
    with tracker.run("sweeps", name, {**job.conditions, "search": space}, tags, reopen) as run:
        with trial_progress(study, name, config.hydra.sweeper.n_trials):
            yield run.id
        study = first_trials(study, wanted)
        write_summary(study, run, output)
    if config.output is None:
        print(f"{name}: best validation objective {study.best_value:.4f}; see {output}")
