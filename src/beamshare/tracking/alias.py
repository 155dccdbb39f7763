"""The alias `best`: when it moves, and the line that says so."""

import shutil
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from mlflow.entities.model_registry import ModelVersion
from scipy.special import stdtrit

from beamshare.arrays import Array
from beamshare.errors import InputError
from beamshare.learning.loading import load_model
from beamshare.link.budget import Link
from beamshare.tracking import promoted, store
from beamshare.tracking.registry import Entry
from beamshare.workspace.notes import tell

BEST = "best"
CONFIDENCE = 0.95
MIN_SAMPLES = 10
"""Fewer independent validation samples show nothing clearly, however they fall."""
_WON = "alias_won_by"
"""A tag of the registered model. If the alias is on another version, a user put it there."""
_ADOPTED = "promotion"
"""Another: the id of the last choice in promoted/ that this store has followed."""

Validate = Callable[[Path], Array]


def contest(entry: Entry, version: ModelVersion, file: Path, validate: Validate, new: bool) -> str:
    """Move the alias to a version if it deserves it, and say what happened.

    Args:
        entry: the registered model.
        version: the challenger.
        file: its ONNX file.
        validate: gives any model's objective on each of the challenger's validation drops.
        new: whether it was just registered. A rerun does not undo a user's choice.
    """
    client, number = entry.tracker.client, str(version.version)
    choice = promoted.read(entry)
    if choice and new and "restored" in version.tags:
        return f"{entry.name}: version {number} is restored; promoted/ says which is {BEST}"
    with FileLock(store.folder(entry.tracker.root) / ".alias.lock"):
        tell(*filter(None, [adopt(entry)]))
        model = client.get_registered_model(entry.name)
        holder = str(model.aliases.get(BEST, ""))
        if holder == number:
            return f"{entry.name}@{BEST} stays on version {number}, which is this model"
        held = client.get_model_version(entry.name, holder) if holder else None
        if held is None:
            moves, reason = True, "no version had it"
        elif held.tags.get("case_name") not in (None, version.tags.get("case_name")):
            moves, reason = True, f"version {holder} is for the case {held.tags['case_name']}"
        elif not new and model.tags.get(_WON) != holder:
            moves, reason = False, f"it was put there after version {number} was registered"
        else:
            moves, reason = _compare(entry, held, f"version {number}", file, validate)
        if not moves:
            command = f"python pipeline/promote.py {entry.name} {number}"
            return f"{entry.name}@{BEST} stays on version {holder}: {reason}; `{command}` moves it"
        client.set_registered_model_alias(entry.name, BEST, number)
        client.set_registered_model_tag(entry.name, _WON, number)
        if choice:
            shutil.rmtree(promoted.folder_of(entry))
            reason += f"; promoted/{entry.name} is removed"
    return f"{entry.name}@{BEST} moves to version {number} ({version.tags['method']}): {reason}"


def promote(entry: Entry, number: str) -> str:
    """Move the alias on a user's command, keep the choice for colleagues, and say so."""
    client = entry.tracker.client
    if entry.read() is None:
        names = ", ".join(model.name for model in client.search_registered_models()) or "none"
        raise InputError(f"there is no registered model {entry.name!r}; the registry has {names}")
    numbers = [str(version.version) for version in entry.versions()]
    if number not in numbers:
        raise InputError(f"{entry.name} has no version {number!r}; it has {', '.join(numbers)}")
    _choose(entry, number, promoted.save(entry, client.get_model_version(entry.name, number)))
    return (
        f"{entry.name}@{BEST} moves to version {number}, on your command. "
        f"Commit promoted/{entry.name}, and `make restore` gives colleagues the same {BEST}"
    )


def adopt(entry: Entry) -> str | None:
    """Follow the choice in promoted/ if it is new to this store, and say so."""
    choice, model = promoted.read(entry), entry.read()
    if choice is None or (model and model.tags.get(_ADOPTED) == choice["id"]):
        return None
    version = promoted.register(entry, choice)
    _choose(entry, str(version.version), choice["id"])
    moved = f"{entry.name}@{BEST} moves to version {version.version} ({version.tags['method']})"
    return f"{moved}: it is the model in promoted/{entry.name}"


def _choose(entry: Entry, number: str, choice_id: str) -> None:
    client = entry.tracker.client
    client.set_registered_model_alias(entry.name, BEST, number)
    client.set_registered_model_tag(entry.name, _WON, "nobody")
    client.set_registered_model_tag(entry.name, _ADOPTED, choice_id)


def is_clearly_better(challenger: Array, holder: Array) -> bool:
    """A one-sided paired t-test on the samples' objectives."""
    lead = challenger - np.nan_to_num(holder)  # A holder that gives no number achieves nothing.
    if len(lead) < MIN_SAMPLES:
        return False
    error = lead.std(ddof=1) / np.sqrt(len(lead))
    return bool(lead.mean() > stdtrit(len(lead) - 1, CONFIDENCE) * error)


def _compare(
    entry: Entry, holder: ModelVersion, name: str, file: Path, validate: Validate
) -> tuple[bool, str]:
    try:
        ours = validate(file)
    except InputError as error:  # A pulled model may come without its data.
        return False, f"{name} cannot be scored ({error})"
    try:
        with entry.download(holder) as held:
            theirs, defaults = validate(held), _defaults(held)
    except InputError as error:
        cause = str(error).rpartition(".onnx: ")[2]  # Without the copy's path.
        return True, f"version {holder.version} cannot run on the validation rows ({cause})"
    moves = is_clearly_better(ours, theirs)
    reason = (
        f"{name} is {'' if moves else 'not '}clearly better on {len(ours):,} validation drops "
        f"(objective {ours.mean():.4f} against {theirs.mean():.4f})"
    )
    other = [key for key, value in _defaults(file).items() if defaults.get(key) != value]
    if other and not moves:
        reason += f", but version {holder.version} has other defaults for {', '.join(other)}"
    return moves, reason


def _defaults(file: Path) -> dict[str, Any]:
    """What the registry takes from a model's card, where a call leaves it out."""
    model = load_model(file)
    demand_mbps = getattr(getattr(model, "conditions", None), "demand_mbps", ())
    return {**asdict(Link()), **getattr(model, "trained_with", {}), "demand_mbps": demand_mbps}
