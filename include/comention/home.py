"""The home: the folder that holds all state."""

import logging
import os
import stat
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from comention.errors import InputError

log = logging.getLogger(__name__)


class _HomePath:
    """An attribute of ``Home`` that is a path below its root."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, home: "Home", _owner: type) -> Path:
        return home.root / self._name if home else Path(self._name)


@dataclass(frozen=True)
class Home:
    """The paths inside a home. Nothing is created on disk until ``create`` is called."""

    root: Path
    settings_file = _HomePath("comention.toml")
    database_file = _HomePath("comention.db")
    inbox = _HomePath("inbox/prices")
    reports = _HomePath("reports")
    ontology = _HomePath("ontology")
    airflow = _HomePath("airflow")
    state = _HomePath("state")
    uploads = _HomePath("uploads")
    sample_marker = _HomePath("SYNTHETIC")

    @classmethod
    def default(cls) -> Self:
        """Return the user's home: ``$COMENTION_HOME``, else ``~/.comention``."""
        return cls(Path(os.environ.get("COMENTION_HOME") or "~/.comention").expanduser().resolve())

    @property
    def demo(self) -> "Home":
        """The separate home that ``comention demo`` fills with the synthetic sample."""
        return Home(self.root / "demo")

    @property
    def synthetic(self) -> bool:
        """Whether this home holds the synthetic sample. If so, every output must say that."""
        return self.sample_marker.exists()

    def create(self) -> None:
        """Make the home and the folders that a user puts files in, if they are missing."""
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self.state.exists():  # only once, so that an operator may loosen them again
                self._restrict_permissions()
                with suppress(OSError):  # a read-only home works without notes
                    self.state.mkdir()
            for folder in (self.inbox, self.reports, self.ontology):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot use {self.root} as the home: {error.strerror}. Set COMENTION_HOME."
            ) from error

    def recall(self, name: str) -> str:
        """Return the text that ``remember`` stored under this name, or "" if there is none."""
        try:
            return (self.state / name).read_text(encoding="utf-8").strip()
        except (FileNotFoundError, NotADirectoryError):
            return ""

    def remember(self, name: str, text: str) -> None:
        """Store a short note as a file, independent of the database. An empty text deletes it.

        A full disk raises no error, because the caller may be about to report the full disk.
        """
        try:
            if not text:
                (self.state / name).unlink(missing_ok=True)
            elif text != self.recall(name):
                with tempfile.TemporaryDirectory(dir=self.state, prefix=".") as folder:
                    (draft := Path(folder) / name).write_text(text, "utf-8", "replace")
                    draft.replace(self.state / name)
        except OSError as error:
            log.debug("The note %s is not kept: %s", name, error)

    def remembered(self, pattern: str) -> list[str]:
        """List the notes whose names match a pattern such as ``outbox-*``."""
        return sorted(note.name for note in self.state.glob(pattern))

    def _restrict_permissions(self) -> None:
        """Remove other users' permissions. A group with write access is deliberate, and stays."""
        mode = self.root.stat().st_mode
        if not mode & stat.S_ISVTX and self.root != self.root.parent:  # neither /tmp nor /
            others = stat.S_IRWXO if mode & stat.S_IWGRP else stat.S_IRWXO | stat.S_IRWXG
            with suppress(PermissionError):  # another user's folder, as `doctor` will say
                self.root.chmod(stat.S_IMODE(mode) & ~others)
