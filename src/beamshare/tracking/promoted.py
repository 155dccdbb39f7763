"""The version that a user chose, kept in promoted/ so that git carries it to colleagues.

MLflow's store is not shared, its version numbers are its own, and the chosen model need not be one
that a stage makes. So the folder holds the model itself, with all that registering it takes.
"""

import json
import shutil
import uuid
from pathlib import Path
from typing import Any

from mlflow.entities.model_registry import ModelVersion
from mlflow.models import Model, ModelSignature

from beamshare.errors import InputError, one_line
from beamshare.files.atomic import atomic_folder
from beamshare.tracking.registry import Entry
from beamshare.tracking.runs import Tracker

FORMAT_VERSION = 1
_KEYS = ("id", "file", "loader", "signature", "description", "tags")


def folder_of(entry: Entry) -> Path:
    return entry.tracker.root / "promoted" / entry.name


def promoted_entries(tracker: Tracker) -> list[Entry]:
    files = sorted(tracker.root.glob("promoted/*/version.json"))
    return [Entry(tracker, file.parent.name) for file in files]


def save(entry: Entry, version: ModelVersion) -> str:
    """Write the entry's folder, and return the id of this choice."""
    with entry.download(version) as file, atomic_folder(folder_of(entry)) as draft:
        logged = Model.load(file.parents[1])
        choice = {
            "format_version": FORMAT_VERSION,
            "id": uuid.uuid4().hex,
            "file": file.name,
            "loader": logged.flavors["python_function"]["loader_module"],
            "signature": logged.signature.to_dict(),
            "description": entry.tracker.client.get_registered_model(entry.name).description,
            "tags": version.tags,
        }
        shutil.copy(file, draft)
        (draft / "version.json").write_text(json.dumps(choice, indent=2) + "\n", encoding="utf-8")
    return str(choice["id"])


def read(entry: Entry) -> dict[str, Any] | None:
    """The entry's version.json, if it has one, with the path of its model as `file`."""
    path = folder_of(entry) / "version.json"
    if not path.exists():
        return None
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        is_newer = stored["format_version"] > FORMAT_VERSION
        choice = {key: stored[key] for key in _KEYS}
        choice["file"] = path.with_name(choice["file"])
        choice["file"].stat()
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({one_line(error)}); promote again") from None
    if is_newer:
        raise InputError(f"{path} is from a newer release of beamshare")
    return choice


def register(entry: Entry, choice: dict[str, Any]) -> ModelVersion:
    """The version that holds the chosen model, which is added if the registry lacks it."""
    file, tags = choice["file"], choice["tags"] | {"restored": "true"}
    if version := entry.find(file, tags["method"]):
        return version
    with entry.tracker.run("training", f"promoted {entry.name}", {}, tags) as run:
        signature = ModelSignature.from_dict(choice["signature"])
        version = entry.add(run, file, choice["loader"], signature, choice["description"], tags, 0)
        run.name_version(version)
    return version
