"""ICE Clear Credit's settlement prices, a source that the user must turn on explicitly."""

from datetime import date, datetime, timedelta

from comention.jobs.prices.imports import known_countries, store_public_quotes
from comention.jobs.sources.source import Download, Source, SourceFile
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS
from comention.prices.public.ice import read_ice
from comention.prices.public.table import PublicQuotes
from comention.settings import Settings

_MAX_AGE = timedelta(days=5)  # the latest clearing day is no further back, even after Easter


def _files(settings: Settings, first: date, last: date, now: datetime) -> list[SourceFile]:
    """List today's file, unless the period is over, since ICE serves only the latest day."""
    today = now.date()
    file = SourceFile(f"ice-{today}.json", settings.sources.ice.url, today)
    return [file] if today - last <= _MAX_AGE else []


def _read(fetched: Download) -> PublicQuotes:
    return read_ice(fetched.path.read_bytes(), known_countries(fetched.home, fetched.settings))


def _store(ws: Workspace, file: SourceFile, reading: PublicQuotes) -> None:
    store_public_quotes(ws, SOURCE.name, CDS, reading)


SOURCE: Source[PublicQuotes] = Source(
    name="ice",
    title="ICE Clear Credit's settlement prices",
    gives="quotes",
    terms="ICE's terms restrict passing these prices on, also in a report. Read them before you"
    " turn this source on.",
    usual_bytes=300_000,
    max_bytes=50_000_000,
    files=_files,
    read=_read,
    describe=str,
    store=_store,
    absent=(),  # the one file must always be there
    latest_only=True,
)
