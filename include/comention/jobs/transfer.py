"""Moving a home to another database, and backing it up."""

import logging
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from comention.errors import InputError
from comention.home import Home
from comention.jobs.workspace import Workspace
from comention.ontology.loading import ontology_files
from comention.store.db.database import Database
from comention.store.transfer import back_up_database, copy_database
from comention.wording import one_line

log = logging.getLogger(__name__)


def copy(ws: Workspace, url: str) -> str:
    """Copy the database into the empty database at ``url``, and return the target's name."""
    if ws.home.synthetic:
        raise InputError("The synthetic sample is not copied into other databases.")
    with closing(Database(url)) as target:
        copy_database(ws.db, target, lambda table, rows: log.info("%s: %d rows", table, rows))
        return target.name


def back_up(ws: Workspace, destination: Path) -> None:
    """Back up to a folder that works as a home, or only the database to a name like ``*.db``."""
    destination = destination.resolve()
    if destination.exists() and not (destination.is_dir() and not any(destination.iterdir())):
        raise InputError(f"{destination} exists already. Name a new folder.")
    folders = (ws.home.ontology, ws.home.inbox, ws.home.reports)
    if any(destination.is_relative_to(folder) for folder in folders):
        raise InputError(f"{destination} lies inside a folder that is backed up.")
    database_only = destination.suffix in (".db", ".sqlite", ".sqlite3")
    if not database_only:
        ontology_files(ws.home.ontology)  # raises if a symbolic link is broken
    destination.parent.mkdir(parents=True, exist_ok=True)
    # Build in a temporary folder and rename it, so that a partial backup never looks complete.
    with tempfile.TemporaryDirectory(prefix=".backup-", dir=destination.parent) as scratch:
        draft = Home(Path(scratch) / "home")
        draft.root.mkdir(mode=0o700)
        back_up_database(ws.db, draft.database_file)
        if database_only:
            draft.database_file.chmod(0o600)  # it holds the feeds' logins
            draft.database_file.rename(destination)
            return
        for folder in folders:
            _copy_folder(folder, draft.root / folder.relative_to(ws.home.root), [draft.root])
        for file in (ws.home.settings_file, ws.home.sample_marker):
            if file.exists():
                shutil.copy2(file, draft.root)
        draft.root.rename(destination)


def _copy_folder(folder: Path, target: Path, open_folders: list[Path]) -> None:
    """Copy a folder, following symbolic links, because a backup may outlive their targets.

    A link to an entry of the same folder stays a link. A link that leads back to any of the
    ``open_folders``, which are being read or written, is skipped to avoid a loop.
    """
    open_folders = [*open_folders, folder.resolve()]
    target.mkdir(parents=True)
    for path in folder.iterdir():
        copy = target / path.name
        if not path.exists():
            if path.name[0] not in ".~":  # editors use broken links as lock files
                log.warning("%s leads nowhere, and is not backed up.", one_line(path))
        elif path.is_symlink() and len(path.readlink().parts) == 1 and path.readlink().name:
            copy.symlink_to(path.readlink())
        elif not path.is_dir():
            shutil.copy2(path, copy)
        elif not any(one.is_relative_to(path.resolve()) for one in open_folders):
            _copy_folder(path, copy, open_folders)
    shutil.copystat(folder, target)
