"""Where the report's channels come from, and what a reader must know before trusting them."""

from beamshare.evaluation.results import Setup
from beamshare.report.real_link import RealLink
from beamshare.report.wording import fixed


def _channel_file(setup: Setup) -> str | None:
    """The user's file behind the cases. Release 0.1 recorded only that there was one."""
    unnamed = "the channels come from a file" in setup.differences
    return setup.channel_file or ("your file" if unnamed else None)


def sources(setup: Setup, study: RealLink | None) -> str:
    """Say which studies ran on the user's channels, and which are synthetic."""
    file, pairs = _channel_file(setup), study.setup["source"] if study else None
    if file:
        text = f"The channels come from {file}. The study “More beams” is synthetic."
    elif pairs:
        text = "The channels are synthetic, but for the real link's."
    else:
        text = "Every study here is synthetic: its channels are drawn from the scenario."
    if setup.pattern:
        text += f" The beams are those of {setup.pattern}, except in “More beams”."
    if study and (file or pairs):
        errors = "simulated" if study.setup["errors"] else "those in the files"
        text += f" The real link's channels are {f'from {pairs}' if pairs else 'synthetic'}, "
        text += f"and their errors are {errors}."
    return text


def cautions(setup: Setup, study: RealLink | None) -> list[str]:
    """The warnings from reading the user's files, and what limits the test set."""
    notes = study.setup["notes"] if study else ()
    lines = [*setup.warnings, *(f"on the real link, {n}" for n in notes if n not in setup.warnings)]
    if setup.repeated_share:
        lines.append(
            f"{fixed(100 * setup.repeated_share, 1)} % of the test samples nearly repeat a "
            "training sample, as time slots of one drop do. The networks' scores on them say "
            "little about new channels."
        )
    if setup.blocked_users:
        lines.append(
            f"{setup.blocked_users:,} of "
            f"{setup.samples * setup.users:,} test users are blocked. They count as unsatisfied "
            "under every method."
        )
    return lines
