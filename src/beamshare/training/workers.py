"""A multirun's worker processes: they start early, and they never outlive it."""

import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil
from omegaconf import DictConfig

from beamshare.errors import ServiceError, one_line
from beamshare.tracking.processes import has_ended, is_here, process_tag
from beamshare.workspace.script import collect_seldom
from beamshare.workspace.signals import kill_workers, received_signal

OWNER_VARIABLE = "BEAMSHARE_MULTIRUN"
"""The tag of the process that runs the multirun."""
CLEAN_UP_S = 3.0
_LOST = ("TerminatedWorkerError", "UncompletedJobError")  # joblib's and submitit's.
_at_work = threading.Lock()


@contextmanager
def own_workers() -> Iterator[None]:
    """Be the owner of any workers that start in this block, and kill them if it fails."""
    os.environ[OWNER_VARIABLE] = process_tag(os.getpid())
    before = set(psutil.Process().children(recursive=True))
    try:
        yield
    except BaseException as error:
        _wait_for(kill_workers(spared=before))
        lost = isinstance(error, KeyboardInterrupt) or type(error).__name__ in _LOST
        if lost and not received_signal():
            cause = one_line(error)[:200] or "a signal"
            raise ServiceError(f"a worker was stopped ({cause}); run again to go on") from None
        raise
    finally:
        del os.environ[OWNER_VARIABLE]


def warm_up(launcher: DictConfig) -> None:
    """Start joblib's workers as forks of this process, so that torch is loaded once for all.

    Only Linux forks safely, and it is done now, before MLflow's store is open.
    """
    if sys.platform != "linux" or "joblib" not in launcher._target_ or launcher.n_jobs == 1:
        return
    from joblib import Parallel, delayed
    from joblib.externals.loky.backend.context import set_start_method

    import beamshare.training.fitting
    import beamshare.training.train  # noqa: F401

    warnings.filterwarnings("ignore", "`fork` start method")
    set_start_method("fork", force=True)
    os.register_at_fork(after_in_child=_share_nothing)
    gc.freeze()
    # With the launcher's own options, so that joblib keeps these workers for it.
    options = {name: launcher[name] for name in ("n_jobs", "temp_folder", "mmap_mode")}
    Parallel(**options, backend="loky", prefer=launcher.prefer, max_nbytes=None)([delayed(int)()])


@contextmanager
def working_for(root: Path, parent_run: str) -> Iterator[None]:
    """Run a multirun's job. In a worker, the owner's end interrupts it, and ends the process."""
    owner = _follow_owner()
    done = threading.Event()
    if owner and not is_here(owner):
        threading.Thread(target=_watch_run, args=(root, parent_run, done), daemon=True).start()
    try:
        with _at_work:
            yield
    finally:
        done.set()
        gc.collect()  # A Trainer is a cycle of references, which holds the training set.


def _share_nothing() -> None:
    """In a new worker. One that replaces another is forked beside a progress bar and the store."""
    from mlflow.store.model_registry.sqlalchemy_store import SqlAlchemyStore as Registry
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore as Tracking

    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    for engine in (*Tracking._engine_map.values(), *Registry._engine_map.values()):
        engine.dispose(close=False)
    _follow_owner.cache_clear()
    _follow_owner()


@cache
def _follow_owner() -> str | None:
    """The owner's tag, if this process is its worker."""
    owner = os.environ.get(OWNER_VARIABLE)
    if owner is None or owner == process_tag(os.getpid()):
        return None
    collect_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the owner too, which acts on it.
    signal.signal(signal.SIGTERM, _on_sigterm)
    threading.Thread(target=_watch_process, args=(owner,), daemon=True).start()
    return owner


def _on_sigterm(number: int, frame: object) -> None:
    if not _at_work.locked():
        os._exit(128 + number)
    raise KeyboardInterrupt(signal.Signals(number).name)


def _watch_process(owner: str) -> None:
    while not has_ended(owner):
        time.sleep(0.25)
    _stop()


def _watch_run(root: Path, parent_run: str, done: threading.Event) -> None:
    """From another machine, the owner shows only as its MLflow run."""
    from beamshare.tracking.runs import Tracker

    while not done.wait(10.0):
        with suppress(Exception):  # The job itself reports a store that fails.
            if Tracker(root).client.get_run(parent_run).info.status != "RUNNING":
                _stop()


def _stop() -> None:
    """Let the job mark its run as killed, and end this process."""
    os.kill(os.getpid(), signal.SIGTERM)
    _at_work.acquire(timeout=CLEAN_UP_S)
    os._exit(128 + signal.SIGTERM)


def _wait_for(workers: list[psutil.Process]) -> None:
    """Without reaping them, which their pool does."""
    tags = [tag for worker in workers if (tag := process_tag(worker.pid))]
    deadline = time.monotonic() + CLEAN_UP_S
    while time.monotonic() < deadline and not all(map(has_ended, tags)):
        time.sleep(0.01)
