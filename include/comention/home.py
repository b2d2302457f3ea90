"""The one folder that holds all state."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from comention.errors import InputError


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def default(cls) -> Self:
        """``$COMENTION_HOME``, else ``~/.comention``."""
        return cls(Path(os.environ.get("COMENTION_HOME") or "~/.comention").expanduser().resolve())

    @property
    def settings_file(self) -> Path:
        return self.root / "comention.toml"

    @property
    def database_file(self) -> Path:
        return self.root / "comention.db"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox" / "prices"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def ontology(self) -> Path:
        return self.root / "ontology"

    @property
    def airflow(self) -> Path:
        return self.root / "airflow"

    @property
    def demo(self) -> "Home":
        return Home(self.root / "demo")

    @property
    def sample_marker(self) -> Path:
        return self.root / "SYNTHETIC"

    @property
    def synthetic(self) -> bool:
        """Whether this home holds the sample, which every output must then say."""
        return self.sample_marker.exists()

    def create(self) -> None:
        try:
            for folder in (self.inbox, self.reports, self.ontology):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot use {self.root} as the home: {error.strerror}. Set COMENTION_HOME."
            ) from error
