"""The EMBI spreads of Latin American bonds, from the Dominican central bank's workbook."""

from datetime import date, datetime

from comention.jobs.prices.imports import known_countries, store_public_quotes
from comention.jobs.sources.source import Download, Source, SourceFile
from comention.jobs.workspace import Workspace
from comention.prices.instruments import BOND_SPREAD
from comention.prices.public.embi import read_embi
from comention.prices.public.table import PublicQuotes
from comention.settings import Settings
from comention.settings.sections import EmbiSettings

_FIRST_HOST = "cdn.bancentral.gov.do"
_SECOND_HOST = "bcrdgdcprod.blob.core.windows.net"


def _files(settings: Settings, first: date, last: date, now: datetime) -> list[SourceFile]:
    """List today's workbook, whatever the period, since it holds every day since 2007."""
    url = settings.sources.embi.url
    other_url = url.replace(_FIRST_HOST, _SECOND_HOST) if url == EmbiSettings().url else None
    return [SourceFile(f"embi-{now.date()}.xlsx", url, now.date(), other_url)]


def _read(fetched: Download) -> PublicQuotes:
    with fetched.path.open("rb") as workbook:
        return read_embi(
            workbook, known_countries(fetched.home, fetched.settings), fetched.file.day
        )


def _store(ws: Workspace, file: SourceFile, reading: PublicQuotes) -> None:
    store_public_quotes(ws, SOURCE.name, BOND_SPREAD, reading)


SOURCE: Source[PublicQuotes] = Source(
    name="embi",
    title="EMBI bond spreads of Latin America",
    gives="quotes",
    terms="J.P. Morgan's index, as republished by the Banco Central de la República Dominicana,"
    " which states no terms. These are bond spreads, not CDS.",
    usual_bytes=1_000_000,
    max_bytes=50_000_000,
    files=_files,
    read=_read,
    describe=str,
    store=_store,
    absent=(),  # the one file must always be there
    latest_only=True,
)
