"""GDELT as a public source: a sample of the files that it publishes every 15 minutes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from comention.acquire.archives.gdelt import (
    CREDIT,
    CREDIT_URL,
    GkgRecord,
    is_gkg,
    read_gkg,
    refuse_other_gdelt_files,
)
from comention.errors import InputError
from comention.files.dates import parse_time
from comention.files.opening import Input, inputs_in
from comention.files.rows import BadRow, quoted
from comention.jobs.archives.gdelt import tagger_for
from comention.jobs.retention import prune_gdelt
from comention.jobs.sources.source import (
    Download,
    Source,
    SourceFile,
    check_member_name,
    wrong_file,
)
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings import Settings
from comention.settings.sections import GdeltSettings
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.removed import make_room_for
from comention.store.corpus.tagged import GDELT, Tagged, add_tagged
from comention.wording import counted

_SECOND_HOST = "https://storage.googleapis.com/data.gdeltproject.org/gdeltv2/"
_FIRST_FILE = datetime(2015, 2, 18, 23, tzinfo=UTC)
_INTERVAL = timedelta(minutes=15)
_FILES_PER_DAY = 96
# A new file can give 404 for half an hour, and a cache then keeps that response for an hour.
_MIN_FILE_AGE = timedelta(hours=2)
# Real files have a broken row now and then. With more than this share, the format has changed.
_MAX_BAD_SHARE = 0.2
_MAX_UNPACKED_BYTES = 500_000_000  # a usual file has 15 MB
_MAX_TIME_APART = timedelta(hours=1)  # between the time in a file's name and that of its rows


class _Reading(NamedTuple):
    rows: list[Tagged]  # only those in the analysed languages
    other_languages: int
    bad: list[BadRow]


def _files(settings: Settings, first: date, last: date, now: datetime) -> Iterator[SourceFile]:
    """List one file in ``every``, shifting the choice daily so that all times of day are sampled.

    Halving ``every`` later only adds files.
    """
    gdelt, languages = settings.sources.gdelt, set(settings.analysis.languages)
    streams = {".gkg.csv.zip": ""} if "en" in languages else {}
    if foreign := sorted(languages - {"en"}):
        # Only these languages are stored, so naming them makes a change fetch the file again.
        streams[".translation.gkg.csv.zip"] = f" ({', '.join(foreign)})"
    folder = gdelt.url if gdelt.url.endswith(("/", "=")) else f"{gdelt.url}/"
    is_default = folder == GdeltSettings().url
    for day in range(max(first, _FIRST_FILE.date()).toordinal(), last.toordinal() + 1):
        for number in range(-day % gdelt.every, _FILES_PER_DAY, gdelt.every):
            moment = datetime.fromordinal(day).replace(tzinfo=UTC) + number * _INTERVAL
            if _FIRST_FILE <= moment <= now - _MIN_FILE_AGE:
                for suffix, label in streams.items():
                    name = f"{moment:%Y%m%d%H%M%S}{suffix}"
                    other_url = _SECOND_HOST + name if is_default else None
                    yield SourceFile(name + label, folder + name, moment.date(), other_url)


def _read(fetched: Download) -> _Reading:
    name = fetched.file.name.partition(" ")[0]
    tagger = tagger_for(fetched.home, fetched.settings)
    tagged, bad, rows = [], [], 0
    members, times = [], Counter[datetime]()
    with fetched.path.open("rb") as saved:
        if not saved.peek(1):
            raise InputError(f"{name} has no bytes, where a zip is expected.")
        for file in inputs_in(saved, name, name, _MAX_UNPACKED_BYTES):
            members.append(file.name)
            for row in _rows(file):
                rows += 1
                if isinstance(row, BadRow):
                    bad.append(row)
                    continue
                times[row.crawled or row.published] += 1
                if row.language in fetched.settings.analysis.languages:
                    tagged.append(tagger.tagged(row))
    if len(bad) > _MAX_BAD_SHARE * rows:
        raise InputError(
            f"{name} is not in the format of GKG 2: {len(bad):,} of its {rows:,} rows are bad,"
            f" as is line {bad[0].line}: {bad[0].reason}."
        )
    _check_time(fetched.file, times)
    for member in members:
        check_member_name(fetched.file, member)
    return _Reading(tagged, rows - len(tagged) - len(bad), bad)


def _check_time(file: SourceFile, times: Counter[datetime]) -> None:
    """Refuse a file whose rows were mostly made at another time than its name says."""
    named = parse_time(file.name.partition(".")[0])
    if named and times and abs((usual := times.most_common(1)[0][0]) - named) > _MAX_TIME_APART:
        raise wrong_file(file, f"rows of {usual:%Y-%m-%d %H:%M}")


def _rows(file: Input) -> Iterator[GkgRecord | BadRow]:
    if not is_gkg(file):
        refuse_other_gdelt_files(file)
        start = file.stream.read(200).decode(errors="replace")
        raise InputError(f"{file.origin} holds no rows of GKG 2. It starts with {quoted(start)}.")
    return read_gkg(file)


def _describe(reading: _Reading) -> str:
    rows, other_languages, bad = reading
    parts = [counted(len(rows), "article"), f"{sum(row.financial for row in rows):,} financial"]
    if other_languages:
        parts.append(f"{other_languages:,} in other languages left out")
    if bad:
        parts.append(f"{counted(len(bad), 'bad row')} (line {bad[0].line}: {bad[0].reason})")
    return ", ".join(parts)


def _store(ws: Workspace, file: SourceFile, reading: _Reading) -> None:
    ontology = load_ontology(ws.home.ontology)
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, ontology)
        on_the_web = ((row.address, row.reference) for row in reading.rows if row.address)
        restored = make_room_for(connection, on_the_web)
        # A row that retention removed was already checked for duplicates when it first arrived.
        rows = [
            replace(row, copy_keys=()) if (row.address, row.reference) in restored else row
            for row in reading.rows
        ]
        add_tagged(connection, GDELT, rows, GDELT)


SOURCE = Source(
    name="gdelt",
    title="GDELT's Global Knowledge Graph",
    gives="news",
    terms=f"Free for any use. Whatever uses it must cite {CREDIT} and link to {CREDIT_URL}",
    usual_bytes=4_600_000,
    max_bytes=200_000_000,
    files=_files,
    read=_read,
    describe=_describe,
    store=_store,
    finish=lambda ws: prune_gdelt(ws, datetime.now(UTC)),
)
