"""Names for processes, which tell a live one from a dead one that had the same id."""

import socket
from contextlib import suppress

import psutil


def process_tag(pid: int) -> str:
    """Host, id and start time; empty if the process has ended."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            since_boot = process.create_time() - psutil.boot_time()
            return f"{socket.gethostname()} {pid} {since_boot:.1f}"
    return ""


def is_here(tag: str) -> bool:
    """Whether the process is, or was, on this machine."""
    return tag.partition(" ")[0] == socket.gethostname()


def has_ended(tag: str) -> bool:
    """Whether the process was on this machine and is gone."""
    return is_here(tag) and process_tag(int(tag.split()[1])) != tag
