"""What every job works on: a home, its settings and its database."""

import json
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from comention.errors import InputError, SettingsError, StoreError
from comention.home import Home
from comention.redaction import redact_logs
from comention.settings import Settings
from comention.settings.load import load_settings, salvage_settings, worth_keeping
from comention.store.db.database import Database
from comention.study import COUNTRIES, Study

log = logging.getLogger(__name__)


def _environment(home: Home) -> Mapping[str, str]:
    return {} if home.synthetic else os.environ  # the sample reaches no user's database or mailbox


def settings_of(home: Home, *, salvage: bool = False) -> Settings:
    """Load a home's settings from its file and the environment, without opening its database.

    A mistake in them raises ``SettingsError``. With ``salvage``, the valid settings are used.
    """
    try:
        settings = load_settings(home.settings_file, _environment(home))
    except SettingsError as error:
        if not salvage:
            raise
        log.debug("Going on with the settings that can be read. %s", error)
        last_good = json.loads(home.recall("last-good-settings") or "{}")
        return salvage_settings(home.settings_file, _environment(home), last_good)
    fallback = worth_keeping(home.settings_file)
    home.remember("last-good-settings", json.dumps(fallback) if fallback else "")
    return settings


def _open_database(home: Home, read_only: bool) -> Database:
    """Open the database that the environment names, or else the one that the home used last."""
    given, known = _environment(home).get("COMENTION_DATABASE_URL"), home.recall("database")
    if not (given or known or home.database_file.exists()) and any(home.reports.iterdir()):
        log.warning(
            "%s has reports and no database, so an empty one is made. If it uses PostgreSQL, set"
            " COMENTION_DATABASE_URL.",
            home.root,
        )
    try:
        database = Database(given or known or home.database_file, read_only=read_only)
    except StoreError as error:
        if given or not known:
            raise
        raise StoreError(
            f"{error} This home uses that database, and COMENTION_DATABASE_URL is not set here."
            " Set it as the service has it."
        ) from error
    address = "" if database.file == home.database_file else database.address
    if given and address != known and not read_only:
        if known or home.database_file.exists():
            before = known or home.database_file
            log.warning("This home now uses %s, and no longer %s.", database.name, before)
        home.remember("database", address)
    return database


@dataclass(frozen=True)
class Workspace:
    """An open home. As a context manager, it closes its database at the end.

    Jobs work on its ``study``, whose thresholds and recipients are in ``settings``.
    ``jobs.studies.in_study`` returns a workspace on the same home for another study.
    """

    home: Home
    settings: Settings
    db: Database
    study: Study = field(default=COUNTRIES, kw_only=True)
    home_settings: Settings | None = field(default=None, kw_only=True, repr=False)

    @property
    def default(self) -> "Workspace":
        """The same home for the default study, with the settings as they are written."""
        return Workspace(self.home, self.home_settings, self.db) if self.home_settings else self

    @classmethod
    def open(
        cls, home: Home | None = None, *, salvage: bool = False, read_only: bool = False
    ) -> Self:
        """Open a home, creating or migrating it as needed.

        ``salvage`` is for work that must go on despite a mistake in the settings. With
        ``read_only``, the home must exist and be up to date, and its database refuses every write.
        """
        redact_logs()
        home = home or Home.default()
        if not read_only:
            home.create()
        elif not home.reports.is_dir():
            raise InputError(f"There is no home at {home.root}. Set COMENTION_HOME to yours.")
        return cls(home, settings_of(home, salvage=salvage), _open_database(home, read_only))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.db.close()
