"""What every job works on: a home, its settings and its database."""

import os
from dataclasses import dataclass
from typing import Self

from comention.home import Home
from comention.settings import Settings
from comention.settings.load import load_settings
from comention.store.database import Database


@dataclass(frozen=True)
class Workspace:
    home: Home
    settings: Settings
    db: Database

    @classmethod
    def open(cls, home: Home | None = None) -> Self:
        """Open a home, creating or migrating it as needed."""
        home = home or Home.default()
        home.create()
        if home.synthetic:  # the sample must never reach a user's database or mailbox
            return cls(home, load_settings(home.settings_file, {}), Database(home.database_file))
        settings = load_settings(home.settings_file, os.environ)
        location = os.environ.get("COMENTION_DATABASE_URL") or home.database_file
        return cls(home, settings, Database(location))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.db.close()
