"""The one folder that holds all state."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from comention.errors import InputError


class _Inside:
    """An attribute of ``Home`` that is a path below its root."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, home: "Home", _owner: type) -> Path:
        return home.root / self._name if home else Path(self._name)


@dataclass(frozen=True)
class Home:
    """Where each part of the state lies. Nothing is made on disk until ``create``."""

    root: Path
    settings_file = _Inside("comention.toml")
    database_file = _Inside("comention.db")
    inbox = _Inside("inbox/prices")
    reports = _Inside("reports")
    ontology = _Inside("ontology")
    airflow = _Inside("airflow")
    sample_marker = _Inside("SYNTHETIC")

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
        """Whether this home holds the sample, which every output must then say."""
        return self.sample_marker.exists()

    def create(self) -> None:
        """Make the home and the folders that a user puts files in, if they are missing."""
        try:
            for folder in (self.inbox, self.reports, self.ontology):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot use {self.root} as the home: {error.strerror}. Set COMENTION_HOME."
            ) from error
