"""A signal stops a stage as Ctrl-C does, and the stage then fails whatever its libraries do."""

import signal
import sys
import threading
import time
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from psutil import Process

STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU")
CLEAN_UP_S = 5.0
"""`timeout` and batch systems send a signal twice, so repeats are ignored for this long."""

_NUMBERS = [getattr(signal, name) for name in STOPPING if hasattr(signal, name)]
_received: list[tuple[signal.Signals, float]] = []


def received_signal() -> signal.Signals | None:
    """The signal that is stopping this process, if there is one."""
    return _received[0][0] if _received else None


@contextmanager
def failing_on_signals() -> Iterator[None]:
    """Raise KeyboardInterrupt on a signal, and leave the block with status 128 + its number.

    Lightning turns an interrupt into a SystemExit, even one with status 0, which DVC would record.
    """
    earlier = {
        number: signal.signal(number, _interrupt)
        for number in _NUMBERS
        if signal.getsignal(number) != signal.SIG_IGN  # As under nohup.
    }
    try:
        yield
    finally:
        if received := received_signal():
            _exit(received)
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Let a short block finish, and only then act on a signal that came during it."""
    came: list[int] = []
    numbers = _NUMBERS if threading.current_thread() is threading.main_thread() else ()
    earlier = {
        number: signal.signal(number, lambda number, _: came.append(number))
        for number in numbers
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        if came:
            signal.raise_signal(came[0])


def kill_workers(spared: Container["Process"] = ()) -> list["Process"]:
    """Kill this process's descendants, and return them. They may take a moment to end."""
    import psutil

    workers = []
    for worker in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            # Python's resource trackers free the workers' semaphores, and then end by themselves.
            if worker not in spared and "resource_tracker" not in " ".join(worker.cmdline()):
                worker.kill()
                workers.append(worker)
    return workers


def _interrupt(number: int, frame: object) -> None:
    if not _received or time.monotonic() - _received[-1][1] > CLEAN_UP_S:
        _received.append((signal.Signals(number), time.monotonic()))
        raise KeyboardInterrupt(signal.Signals(number).name)


def _exit(received: signal.Signals) -> NoReturn:
    import psutil

    psutil.wait_procs(kill_workers(), CLEAN_UP_S)
    with suppress(OSError):  # After SIGHUP there is no terminal.
        print(f"error: stopped by {received.name}; run again to go on", file=sys.stderr)
    raise SystemExit(128 + received) from None
