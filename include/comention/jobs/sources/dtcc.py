"""DTCC's public reports of trades in single-name CDS, from which daily spreads are estimated."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from comention.errors import InputError
from comention.files.decoding import text_stream
from comention.files.opening import inputs_in
from comention.jobs.prices.imports import estimate_from_trades, known_countries
from comention.jobs.sources.source import (
    Download,
    Source,
    SourceFile,
    check_member_name,
    wrong_file,
)
from comention.jobs.workspace import Workspace
from comention.prices.instruments import ESTIMATED_SOURCE
from comention.prices.public.reports import NEW, DayFile, read_reports
from comention.prices.public.trades import by_country
from comention.settings import Settings
from comention.settings.sections import DtccSettings
from comention.store.prices.public import add_reports
from comention.wording import counted, listed

_OTHER_HOST = "https://kgc0418-tdw-data-0.s3.amazonaws.com/sec/eod/"
_PUBLISHED_AFTER = timedelta(hours=25, minutes=30)  # 20:15 in New York, also in winter
_MAX_BYTES = 50_000_000  # compressed or not; a weekday's CSV has about 2 MB
_MIN_TRADES_TO_DATE = 3  # needed to check a file's day; fewer may all be late reports
_LATE_ON_WEEKENDS = timedelta(days=14)  # a weekend's file may hold nothing but late reports


class _Reading(NamedTuple):
    file: DayFile
    countries: int
    unknown: list[str]


def _files(settings: Settings, first: date, last: date, now: datetime) -> Iterator[SourceFile]:
    """List a file for every day, since a weekend's may hold corrections."""
    folder = settings.sources.dtcc.url
    for offset in range((min(last, (now - _PUBLISHED_AFTER).date()) - first).days + 1):
        day = first + timedelta(offset)
        name = f"SEC_CUMULATIVE_CREDITS_{day:%Y_%m_%d}.zip"
        other = _OTHER_HOST + name if folder == DtccSettings().url else None
        yield SourceFile(name, f"{folder.rstrip('/')}/{name}", day, other)


def _read(fetched: Download) -> _Reading:
    name = fetched.file.name
    with fetched.path.open("rb") as packed:
        files = {
            member.name: read_reports(text_stream(member.stream), fetched.file.day)
            for member in inputs_in(packed, name, name, _MAX_BYTES)
        }
    if len(files) != 1:
        raise InputError(f"{name} holds {len(files)} files, where one CSV was expected.")
    [(member_name, content)] = files.items()
    _check_day(fetched.file, content)
    check_member_name(fetched.file, member_name)
    priced = [report for report in content.reports if report.executed]
    named, unknown = by_country(priced, known_countries(fetched.home, fetched.settings))
    return _Reading(content, len(named), [name for name, _ in unknown.most_common()])


def _check_day(file: SourceFile, content: DayFile) -> None:
    """Refuse a file whose reports were mostly made after its day, or all before it."""
    days = Counter(report.reported.date() for report in content.reports)
    trades = sum(report.action == NEW for report in content.reports)
    later = sum(count for day, count in days.items() if day > file.day + timedelta(days=1))
    earliest = file.day - _LATE_ON_WEEKENDS if file.day.weekday() >= 5 else file.day
    if 2 * later > days.total() or (trades >= _MIN_TRADES_TO_DATE and max(days) < earliest):
        raise wrong_file(file, f"reports of {days.most_common(1)[0][0]}")


def _describe(reading: _Reading) -> str:
    file, countries, unknown = reading
    priced = sum(bool(report.cash or report.spread) for report in file.reports)
    sovereigns = counted(countries, "sovereign")
    parts = [f"{counted(file.rows, 'report')}, {priced:,} with a price, on {sovereigns}"]
    if unknown:
        parts.append(f"not known as countries: {listed([*map(repr, unknown)], 5)}")
    if file.faults:
        parts.append(f"{counted(len(file.faults), 'bad row')} ({file.faults[0]})")
    return "; ".join(parts)


def _store(ws: Workspace, file: SourceFile, reading: _Reading) -> None:
    with ws.db.write(lock="prices") as connection:
        add_reports(connection, reading.file.reports)


SOURCE = Source(
    name=ESTIMATED_SOURCE,
    title="DTCC's public reports of CDS trades",
    gives="quotes",
    terms="Published by DTCC under the SEC's rules; read its terms before you pass them on. Each"
    " daily spread is an estimate from public trades.",
    usual_bytes=200_000,
    max_bytes=_MAX_BYTES,
    files=_files,
    read=_read,
    describe=_describe,
    store=_store,
    finish=estimate_from_trades,
)
