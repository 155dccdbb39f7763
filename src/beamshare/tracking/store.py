"""The local MLflow store in mlruns/: its address, its creation, and its repair after a move."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock
from sqlalchemy import URL

from beamshare.files.atomic import atomic_file

PATH_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)
CONTENT = (
    "experiments WHERE experiment_id != 0",
    "runs",
    "logged_models",
    "registered_models",
    "trace_info",
)


def folder(root: Path) -> Path:
    """The pipeline's mlruns/. The copy that `dvc exp run --temp` makes uses the original's."""
    original = root.as_posix().partition("/.dvc/tmp/exps/")[0]
    return Path(original) / "mlruns"


def lock(root: Path) -> FileLock:
    """Held to create a database, experiment or registered model: two at once would crash."""
    folder(root).mkdir(exist_ok=True)
    return FileLock(folder(root) / ".lock")


def sqlite_uri(path: Path) -> str:
    """A database's address, in which a `%` or a `?` of its path stays part of the path."""
    return URL.create("sqlite", database=str(path)).render_as_string()


def local_uri(root: Path) -> str:
    return sqlite_uri(folder(root) / "mlflow.db")


def tracking_uri(root: Path) -> str:
    """MLFLOW_TRACKING_URI if it is set, else the pipeline folder's own store."""
    return os.environ.get("MLFLOW_TRACKING_URI") or local_uri(root)


def artifact_root(root: Path) -> str:
    return (folder(root) / "artifacts").as_uri() + "/"


def prepare(root: Path) -> None:
    """Create the database, or repair its paths, and link it from where MLflow looks by default."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    database = folder(root) / "mlflow.db"
    if database.exists():
        _repair_paths(database, artifact_root(root))
    else:
        # Under another name, because MLflow cannot open a database that was killed mid-creation.
        with atomic_file(database) as draft:
            SqlAlchemyStore(sqlite_uri(draft), artifact_root(root) + "default").engine.dispose()
    default = database.parents[1] / database.name
    with suppress(OSError, sqlite3.Error):  # The name is taken, or the file system has no links.
        if default.is_file() and not default.is_symlink() and _is_unused(default):
            default.unlink()  # A plain `mlflow ui` made it, before there was a link.
        default.symlink_to(Path(*database.parts[-2:]))


def _is_unused(database: Path) -> bool:
    with closing(sqlite3.connect(database)) as connection:
        rows = [
            connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in CONTENT
        ]
    return not any(rows)


def _repair_paths(database: Path, new: str) -> None:
    """Point MLflow's absolute artifact paths at `new`, if the folder was moved or copied."""
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        query = "SELECT artifact_location FROM experiments"
        locations = connection.execute(query).fetchall()
        for old in {location.rpartition("/")[0] + "/" for (location,) in locations} - {new}:
            if not old.endswith("/mlruns/artifacts/"):
                continue
            for table, column in PATH_COLUMNS:
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column}, 1, length(:old)) = :old",
                    {"old": old, "new": new},
                )
