"""Checks of what every job needs on this machine: settings, ontology and disk."""

import shutil
import stat
from collections.abc import Iterator

from comention.advice import Advice
from comention.errors import ComentionError, SettingsError
from comention.home import Home
from comention.jobs.advice import failed_check
from comention.jobs.results.outdated import settings_for
from comention.jobs.workspace import Workspace, settings_of
from comention.ontology import load_ontology

# Room for some days of news, for SQLite's log, and for the time that it takes to make more.
_LEAST_FREE_BYTES = 500_000_000


def check_settings(home: Home) -> Iterator[Advice]:
    """Find a mistake in ``comention.toml`` or in a variable."""
    try:
        settings_of(home)
    except SettingsError as error:
        remedy = "Mend that setting. Until then news is collected, and nothing else is done"
        yield Advice(str(error), remedy, topic="settings", needs_action=True)


def check_ontology(ws: Workspace) -> Iterator[Advice]:
    """Find a mistake in the user's additions, or a country or language that the ontology lacks."""
    try:
        settings_for(ws, "country", {})
        ontology = load_ontology(ws.home.ontology)
        for code in ws.settings.analysis.languages:
            _ = ontology.language(code).content  # reading it is the check
    except ComentionError as error:
        yield failed_check(error)


def check_disk(home: Home) -> Iterator[Advice]:
    """Find out whether the home's disk is filling up, and whether others can read the home."""
    if (free := shutil.disk_usage(home.root).free) < _LEAST_FREE_BYTES:
        yield Advice(
            f"The disk of {home.root} has {free // 10**7 * 10:,} MB left.",
            "Make room. Lower html_days or price_file_days under [retention]",
            topic="disk.full",
            needs_action=True,
        )
    if home.root.stat().st_mode & stat.S_IROTH:
        problem = f"Every user of this machine can read {home.root}, and any password in it."
        yield Advice(problem, f"chmod o-rwx {home.root}", topic="home.open")
