"""The state of each public source, and a trial of it that stores nothing."""

import tempfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from comention.errors import ComentionError
from comention.jobs.sources.source import Source, source_named
from comention.jobs.workspace import Workspace
from comention.redaction import redact
from comention.store.sources import Coverage, coverage
from comention.wording import one_line

# What `up --sources public` turns on. ICE's terms restrict its use, so it has to be named.
PUBLIC = ("gdelt", "dtcc", "embi")

_CHECKED_DAYS = timedelta(days=7)
_CHECKED_FILES = 4  # a weekend and a holiday may be missing


@dataclass(frozen=True)
class SourceState:
    """A source as ``sources list`` and the explorer show it."""

    name: str
    title: str
    gives: str
    enabled: bool
    url: str
    terms: str
    coverage: Coverage


@dataclass(frozen=True)
class Checked:
    """What a recent file of a source held, or why none could be read."""

    source: str
    ok: bool
    found: str


def source_states(ws: Workspace) -> list[SourceState]:
    """Describe every source, enabled or not."""
    states = []
    with ws.db.read() as connection:
        for name, section in ws.settings.sources:
            source, covered = source_named(name), coverage(connection, name)
            about = (name, source.title, source.gives, section.enabled)
            states.append(SourceState(*about, redact(section.url), source.terms, covered))
    return states


def check_source(ws: Workspace, source: Source[Any], now: datetime) -> Checked:
    """Fetch and read the newest file that a source has, and keep nothing."""
    from comention.jobs.sources.fetching import Absent, fetch, read_and_delete

    recent = list(source.files(ws.settings, (now - _CHECKED_DAYS).date(), now.date(), now))
    ok, found = False, "It should have published nothing in the last week."
    with tempfile.TemporaryDirectory() as folder:
        for file in reversed(recent[-_CHECKED_FILES:]):
            try:
                fetched = fetch(ws, source, file, Path(folder, Path(file.name).name), patient=False)
            except Absent as gap:
                found = f"It has none of its newest files: {gap}"
                continue
            except ComentionError as failure:
                found = str(failure)
                break
            reading = read_and_delete(source.read, fetched)
            ok = not isinstance(reading, ComentionError)
            found = f"{file.name}: {source.describe(reading) if ok else reading}"
            break
    return Checked(source.name, ok, one_line(redact(found)))
