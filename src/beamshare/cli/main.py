"""The `beamshare` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from beamshare import __version__
from beamshare.cli.flags import add_allocate, add_calibrate, add_fit
from beamshare.cli.schedule_flags import add_schedule
from beamshare.errors import InputError
from beamshare.files.cells import printable
from beamshare.setting import as_flag, spelling
from beamshare.workspace.script import collect_seldom

_BAD_INPUT, _INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.14, argparse takes -1e2 and -3,-3 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    if argv is None:  # The process is the command's own.
        collect_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name must not crash a terminal.
    try:
        with spelling(as_flag):
            _run(_parser().parse_args(argv))
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error))
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("there is not enough memory; split the samples over several files")
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="beamshare",
        description="Share a multi-beam satellite's power among its users.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"beamshare {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="{schedule,allocate,fit,calibrate,examples,init}"
    )
    for add in (add_schedule, add_allocate, add_fit, add_calibrate):
        add(commands)
    examples = commands.add_parser(
        "examples",
        help="write small files to try the commands on",
        description="Write example terminals and channels. No file is overwritten.",
    )
    examples.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", default="examples", help="default: examples"
    )
    init = commands.add_parser(
        "init",
        help="write a workspace for the training pipeline",
        description="Write a workspace for the training pipeline. No file is overwritten.",
    )
    init.add_argument("folder", metavar="DIR", type=Path, help="a new or existing folder")
    init.add_argument(
        "--small", action="store_true", help="a small study, which runs in about a minute"
    )
    return parser


def _run(flags: argparse.Namespace) -> None:
    if flags.command == "init":
        from beamshare.cli.init import init_workspace

        init_workspace(flags.folder, flags.small)
    elif flags.command == "examples":
        from beamshare.cli.examples import run_examples

        run_examples(flags.folder)
    elif flags.command == "schedule":
        from beamshare.cli.schedule import run_schedule

        run_schedule(flags)
    elif flags.command == "calibrate":
        from beamshare.cli.calibrate import run_calibrate

        run_calibrate(flags)
    elif flags.command == "fit":
        from beamshare.cli.fit import run_fit

        run_fit(flags)
    else:
        from beamshare.cli.allocate import run_allocate

        run_allocate(flags)


def _fail(message: str, status: int = _BAD_INPUT) -> int:
    print(f"beamshare: error: {printable(message)}", file=sys.stderr)
    return status
