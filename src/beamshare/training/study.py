"""A sweep's Optuna study: its name, its first trial, its sampler, and going on after a kill."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Event, Thread
from typing import Any

import optuna
from omegaconf import DictConfig, OmegaConf
from optuna.exceptions import ExperimentalWarning
from optuna.samplers import BaseSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState
from sqlalchemy.exc import SQLAlchemyError

from beamshare.errors import ServiceError, one_line
from beamshare.progress import progress
from beamshare.tracking import store
from beamshare.training.job import Job, digest
from beamshare.training.overrides import listed_values, search_space, swept_overrides
from beamshare.workspace.credentials import conceal, redact, reveal


class RepeatableTpe(BaseSampler):
    """TPE seeded anew for each trial, so that a resumed study draws as an unbroken one does.

    Plain TPE would start its sequence again, and repeat its trials.
    """

    def __init__(self, seed: int, **options: Any) -> None:
        self.seed = seed
        self.options = options

    def infer_relative_search_space(self, study: Any, trial: FrozenTrial) -> dict[str, Any]:
        return {}

    def sample_relative(self, study: Any, trial: FrozenTrial, search_space: Any) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Any, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        seed = int(digest(self.seed, trial.number, param_name)[:8], 16)
        # The constant liar keeps trials that run side by side from trying the same settings.
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            sampler = TPESampler(seed=seed, constant_liar=True, **self.options)
        return sampler.sample_independent(study, trial, param_name, param_distribution)


@cache
def open_storage(url: str) -> optuna.storages.RDBStorage:
    """The storage at an address whose credentials are concealed."""
    return optuna.storages.RDBStorage(reveal(url))


def open_study(job: Job, config: DictConfig) -> optuna.Study:
    """Create or reopen the study, and leave Hydra's sweeper only the trials still to run.

    The study is named after the data, the settings and the search space, so a change to any of
    them starts a new one.
    """
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sweeper, root = config.hydra.sweeper, job.workspace.root
    sampler = OmegaConf.to_container(sweeper.sampler, resolve=True)
    identity = digest(job.tags["fingerprint"], search_space(config), sampler, sweeper.n_jobs)
    sweeper.study_name = sweeper.study_name or f"{job.title} {identity}"
    url = conceal(sweeper.storage or store.sqlite_uri(store.folder(root) / "optuna.db"))
    # The sweeper logs its storage, and each job saves its config: neither gets the real address.
    sweeper.storage = {"_target_": f"{__name__}.{open_storage.__name__}", "url": url}
    config.hydra.overrides.hydra.append("hydra.sweeper.storage=null")
    sweeper.direction = "maximize"
    try:
        with store.lock(root):
            storage = open_storage(url)
            study = optuna.create_study(
                storage=storage,
                study_name=sweeper.study_name,
                direction="maximize",
                load_if_exists=True,
            )
    except (SQLAlchemyError, ImportError, ValueError) as error:
        cause = redact(one_line(error))
        raise ServiceError(f"cannot use the Optuna storage (sweep.storage): {cause}") from None

    study_id = storage.get_study_id_from_name(study.study_name)
    for trial in study.get_trials(states=[TrialState.RUNNING]):  # Cut short: run them again first.
        trial_id = storage.get_trial_id_from_study_id_trial_number(study_id, trial.number)
        storage.set_trial_state_values(trial_id, TrialState.WAITING)
    if all(t.state == TrialState.FAIL for t in study.trials if t.user_attrs.get("untuned")):
        study.enqueue_trial(_untuned(config), {"untuned": True})
    sweeper.n_trials = max(0, sweeper.n_trials - finished_trials(study))
    return study


@contextmanager
def trial_progress(study: optuna.Study, title: str, remaining: int) -> Iterator[None]:
    """Show the study's finished trials as a bar. Hydra has no hook for them, so this polls."""
    stopped = Event()
    with progress(title, finished_trials(study) + remaining) as advance:

        def follow() -> None:
            shown, last = 0, False
            while not last:
                last = stopped.wait(1.0)
                advance((finished := finished_trials(study)) - shown)
                shown = finished

        thread = Thread(target=follow, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopped.set()
            thread.join()


def first_trials(study: optuna.Study, count: int) -> optuna.Study:
    """A copy of the first finished trials: a short sweep must not borrow from a longer one."""
    copy = optuna.create_study(direction="maximize")
    copy.add_trials(study.get_trials(states=[TrialState.COMPLETE])[:count])
    return copy


def finished_trials(study: optuna.Study) -> int:
    return len(study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]))


def _untuned(config: DictConfig) -> dict[str, Any]:
    """params.yaml's own values, where the space holds them: then the best trial is no worse."""
    params = {}
    for key, override in swept_overrides(config).items():
        value, name = OmegaConf.select(config, key), override.get_key_element()
        if override.is_interval_sweep():
            bounds = override.value()
            if isinstance(value, int | float) and bounds.start <= value <= bounds.end:
                params[name] = value
        elif same := [raw for raw, parsed in listed_values(override) if parsed == value]:
            params[name] = same[0]
    return params
