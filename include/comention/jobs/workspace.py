"""What every job works on: a home, its settings and its database."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from comention.home import Home
from comention.settings import Settings
from comention.settings.load import load_settings
from comention.store.db.database import Database


def _environment(home: Home) -> Mapping[str, str]:
    return {} if home.synthetic else os.environ  # the sample reaches no user's database or mailbox


def settings_of(home: Home) -> Settings:
    """Load a home's settings from its file and the environment, without opening its database."""
    return load_settings(home.settings_file, _environment(home))


@dataclass(frozen=True)
class Workspace:
    """An open home. As a context manager, it closes its database at the end."""

    home: Home
    settings: Settings
    db: Database

    @classmethod
    def open(cls, home: Home | None = None) -> Self:
        """Open a home, creating or migrating it as needed."""
        home = home or Home.default()
        home.create()
        location = _environment(home).get("COMENTION_DATABASE_URL") or home.database_file
        return cls(home, settings_of(home), Database(location))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.db.close()
