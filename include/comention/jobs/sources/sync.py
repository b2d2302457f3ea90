"""Fetching from the public sources, and recording the outcome for each file.

``sync`` fetches and stores what is missing. ``check_source`` tries one file, and stores nothing.
"""

import logging
import math
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from comention.acquire.web.addresses import host_of
from comention.acquire.web.downloads import download
from comention.acquire.web.failures import DownloadFailed, DownloadRefused
from comention.errors import ComentionError, InputError
from comention.files.progress import Progress, no_progress
from comention.jobs.sources.missing import Days, holes, missing_files
from comention.jobs.sources.missing import last_whole_window as last_whole_window
from comention.jobs.sources.source import Download, Source, SourceFile, source_named
from comention.jobs.workspace import Workspace
from comention.parallel import CRASHED, isolated_pool, ordered_map
from comention.redaction import redact
from comention.store import sources as records
from comention.windows import Window
from comention.wording import counted, listed, one_line

log = logging.getLogger(__name__)


_MAX_FAILURES_IN_A_ROW = 6  # then the source counts as down until the next run
_PAUSE_SECONDS = 0.05  # between requests, which go one at a time
_FILE_SECONDS = 1800  # enough for the largest usual file at 50 kbit/s
_INTERACTIVE_SECONDS = 25  # two hosts must fit in the minute after which proxies give up
_RETRY_SECONDS = 2.0
_MAX_RETRY_SECONDS = 120  # a server that asks for a longer pause is left until the next run
_PAGE = re.compile(rb"(?i)^(\xef\xbb\xbf)?\s*(<\?xml.*?>\s*)?<(!doctype html|html|head|body)")
_TITLE = re.compile(rb"(?is)<title[^>]*>(.{1,120}?)</title")
_S3_HOST = re.compile(r"(.+\.)?s3([.-].+)?\.amazonaws\.com")
_last_request = -math.inf  # the monotonic time at which the last request ended
# The sources that `up --sources public` turns on. ICE's terms restrict its use, so it must be named
# explicitly.
PUBLIC = ("gdelt", "dtcc", "embi")
_CHECKED_DAYS = timedelta(days=7)
_CHECKED_FILES = 4  # a weekend and a holiday may be missing


@dataclass
class Synced:
    """The outcome of one sync of a source. ``cause`` says why it is incomplete, if it is."""

    source: str
    wanted: int
    done: int = 0
    gaps: int = 0
    failed: int = 0
    cause: str | None = None
    holes: Sequence[Days] = ()  # periods never requested, left by a sync without dates

    @property
    def asked(self) -> int:
        return self.done + self.gaps + self.failed

    def __str__(self) -> str:
        left = listed([*map(str, self.holes)], 3)
        remark = f"Never asked for: {left}. Give those dates to fetch them." if left else ""
        if not self.wanted:
            return f"{self.source}: nothing is {'new' if left else 'missing'}. {remark}".strip()
        others = {
            "that the source lacks": self.gaps,
            "failed": self.failed,
            "left for the next run": self.wanted - self.asked,
        }
        parts = "".join(f", {count:,} {what}" for what, count in others.items() if count)
        read = f"{self.source}: {counted(self.done, 'file')} read{parts}."
        return " ".join(filter(None, [read, self.cause, remark]))


def sync(
    ws: Workspace,
    source: Source[Any],
    now: datetime,
    first: date | None = None,
    last: date | None = None,
    progress: Progress = no_progress,
) -> Synced:
    """Fetch, read and store the ``missing_files``, waiting for any other sync of the source."""
    folder = ws.home.root / "downloads" / source.name
    with ws.db.claim(f"sync {source.name}", wait=True), ExitStack() as stack:
        files = missing_files(ws, source, now, first, last)
        shutil.rmtree(folder, ignore_errors=True)  # left over from a killed run
        folder.mkdir(parents=True)
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        run = _Run(ws, source, Synced(source.name, len(files)), progress)
        if files:
            with isolated_pool() as pool:
                for file, reading in run.readings(pool, run.downloads(files, folder)):
                    run.store(file, reading)
        if source.finish:
            source.finish(ws)
    if run.synced.gaps > 3 and not coverage_of(ws, source.name).done:
        run.synced.cause = f"It has none of these files. Check sources.{source.name}.url."
    if not (first or last or run.synced.cause):
        run.synced.holes = holes(ws, source)
    return run.synced


def _read(read: Callable[[Download], object], fetched: Download) -> tuple[Download, object]:
    return fetched, read_and_delete(read, fetched)


def _crashed(fetched: Download) -> tuple[Download, object]:
    return fetched, InputError(f"{CRASHED}.")


@dataclass
class _Run:
    ws: Workspace
    source: Source[Any]
    synced: Synced
    progress: Progress
    failures_in_a_row: int = 0

    def downloads(self, files: Sequence[SourceFile], folder: Path) -> Iterator[Download]:
        for number, file in enumerate(files):
            if self.failures_in_a_row >= _MAX_FAILURES_IN_A_ROW:
                return
            try:
                yield fetch(self.ws, self.source, file, folder / f"{number}-{Path(file.name).name}")
            except Absent as gap:
                self._record(file, "gap", f"{records.NO_HOST_HAS_IT} {gap}")
            except (DownloadFailed, InputError, AskedToWait) as failure:
                self._record(file, "failed", failure)
                if isinstance(failure, AskedToWait):
                    return

    def readings(
        self, pool: Executor, downloads: Iterable[Download]
    ) -> Iterator[tuple[SourceFile, object]]:
        """Read each download in a worker. If its content is wrong, try the second host."""
        read = partial(_read, self.source.read)
        for fetched, reading in ordered_map(pool, read, downloads, _crashed):
            is_wrong = isinstance(reading, InputError)
            if is_wrong and (second := _from_second_host(self.ws, self.source, fetched)):
                yield from self.readings(pool, [second])
            else:
                yield fetched.file, reading

    def store(self, file: SourceFile, reading: object) -> None:
        try:
            if isinstance(reading, InputError):
                raise reading
            self.source.store(self.ws, file, reading)
        except InputError as error:
            self._record(file, "failed", error)
        else:
            self._record(file, "done", self.source.describe(reading))

    def _record(self, file: SourceFile, state: records.State, detail: object) -> None:
        message, synced = one_line(redact(detail))[:500], self.synced
        if state == "failed" and file.name not in message:
            message = f"{file.name}: {message}"
        with self.ws.db.write() as connection:
            attempt = records.Attempt(file.name, file.day, state, message, datetime.now(UTC))
            records.record_attempt(connection, self.source.name, attempt)
        log.debug("%s is %s: %s", file.name, state, message)
        if state == "failed":
            synced.failed, synced.cause = synced.failed + 1, message
            self.failures_in_a_row += not isinstance(detail, _PerhapsAbsent)
        elif state == "gap":
            synced.gaps += 1
        else:
            synced.done, self.failures_in_a_row = synced.done + 1, 0
        self.progress(synced.asked, synced.wanted)


class Absent(ComentionError):
    """The source reports that it has no such file."""


class _PerhapsAbsent(InputError):
    """One host lacks a file, and the other failed. This does not count as the source being down."""


class AskedToWait(ComentionError):
    """The server asks for a longer pause than a run can wait."""


def fetch(
    ws: Workspace, source: Source[Any], file: SourceFile, path: Path, *, patient: bool = True
) -> Download:
    """Download a file to ``path``, from its second host if the first one lacks it or fails.

    Raises ``Absent`` only if every host reports that it has no such file. With ``patient=False``,
    for when a user is waiting, each host gets one request with a short time limit.
    """

    def request(url: str) -> None:
        try:
            _download(ws, source, url, path, _FILE_SECONDS if patient else _INTERACTIVE_SECONDS)
        except DownloadFailed as failure:
            pause = failure.retry_after or _RETRY_SECONDS
            if not patient:
                raise
            if pause > _MAX_RETRY_SECONDS:
                wish = f"It asks for a pause of {pause / 60:,.0f} minutes."
                raise AskedToWait(f"{failure} {wish}") from None
            log.debug("%s Asking again in %g s.", failure, pause)
            time.sleep(pause)
            _download(ws, source, url, path, _FILE_SECONDS)

    failures: list[ComentionError] = []
    for asked in filter(None, [file, _at_second_host(file)]):
        try:
            request(asked.url)
        except (Absent, DownloadFailed, InputError) as failure:
            failures.append(failure)
        else:
            return Download(asked, path, ws.home, ws.settings)
    if len(failures) == 1:
        raise failures[0]
    messages = " ".join(map(str, failures))
    lacking = [isinstance(failure, Absent) for failure in failures]
    if all(lacking):
        raise Absent(messages)
    raise _PerhapsAbsent(messages) if any(lacking) else DownloadFailed(messages)


def _at_second_host(file: SourceFile) -> SourceFile | None:
    return replace(file, url=file.other_url, other_url=None) if file.other_url else None


def _from_second_host(
    ws: Workspace, source: Source[Any], wrong: Download, *, patient: bool = True
) -> Download | None:
    """Download a file with wrong content again from the second host. None if that is impossible."""
    file = _at_second_host(wrong.file)
    try:
        return fetch(ws, source, file, wrong.path, patient=patient) if file else None
    except ComentionError as failure:
        log.debug("The second host does not give %s either: %s", wrong.file.name, failure)
        return None


def is_on_s3(url: str) -> bool:
    """Return whether an address is on Amazon S3, which responds with 403 for a missing file."""
    return bool(_S3_HOST.fullmatch(host_of(url)))


@contextmanager
def _after_a_pause() -> Iterator[None]:
    """Wait until a short pause has passed since the last request ended."""
    global _last_request
    time.sleep(max(0, _last_request + _PAUSE_SECONDS - time.monotonic()))
    try:
        yield
    finally:
        _last_request = time.monotonic()


def _download(ws: Workspace, source: Source[Any], url: str, path: Path, seconds: float) -> None:
    chunks = download(
        url,
        {},
        no_progress,
        max_bytes=source.max_bytes,
        seconds=seconds,
        settings=ws.settings.fetch,
    )
    try:
        with _after_a_pause(), path.open("wb") as out:
            out.writelines(chunks)
    except DownloadRefused as refusal:
        status = 404 if refusal.status == 403 and is_on_s3(url) else refusal.status
        if status in source.absent:
            raise Absent(str(refusal)) from None
        raise
    with path.open("rb") as saved:
        start = saved.read(4096)
    if _PAGE.match(start):
        title = _TITLE.search(start)
        called = f" called {one_line(title[1].decode(errors='replace'))!r}" if title else ""
        raise InputError(f"The server sent a web page{called} instead of the file.")


def read_and_delete(read: Callable[[Download], object], fetched: Download) -> object:
    """Read a downloaded file by its source's ``read``. An error is returned, not raised."""
    try:
        return read(fetched)
    except ComentionError as error:
        return InputError(str(error))
    except Exception as error:  # one malformed file must not stop the others
        log.debug("Reading %s failed.", fetched.file.name, exc_info=True)
        return InputError(f"Reading it failed with {type(error).__name__}: {error}")
    finally:
        fetched.path.unlink(missing_ok=True)


@dataclass(frozen=True)
class SourceState:
    """A source as ``sources list`` and the explorer show it."""

    name: str
    title: str
    gives: str
    enabled: bool
    url: str
    terms: str
    coverage: records.Coverage
    period: Days | None = None  # of its files of news, or of the quotes that are in the store
    holes: list[Days] = field(default_factory=list)  # the periods that were never requested


@dataclass(frozen=True)
class Checked:
    """What a recent file of a source held, or why none could be read."""

    source: str
    ok: bool
    found: str


def coverage_of(ws: Workspace, name: str, window: Window | None = None) -> records.Coverage:
    """Summarise the state of a source's files: all of them, or those of a window."""
    with ws.db.read() as connection:
        return records.coverage(connection, name, window)


def source_states(ws: Workspace) -> list[SourceState]:
    """Describe every source, enabled or not."""
    states = []
    for name, section in ws.settings.sources:
        source, covered = source_named(name), coverage_of(ws, name)
        about = (name, source.title, source.gives, section.enabled)
        held = _period(ws, source, covered), holes(ws, source)
        states.append(SourceState(*about, redact(section.url), source.terms, covered, *held))
    return states


def _period(ws: Workspace, source: Source[Any], covered: records.Coverage) -> Days | None:
    if source.gives == "news":
        first, last = covered.first_day, covered.last_day
        return Days(first, last) if first and last else None
    with ws.db.read() as connection:
        quoted = records.quoted_period(connection, source.name)
    return Days(*quoted) if quoted else None


def check_source(ws: Workspace, source: Source[Any], now: datetime) -> Checked:
    """Fetch and read the newest file that a source has, without storing anything."""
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
            if isinstance(reading, ComentionError) and (
                second := _from_second_host(ws, source, fetched, patient=False)
            ):
                reading = read_and_delete(source.read, second)
            ok = not isinstance(reading, ComentionError)
            found = f"{file.name}: {source.describe(reading) if ok else reading}"
            break
    return Checked(source.name, ok, one_line(redact(found)))
