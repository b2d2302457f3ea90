"""Getting one file of a public source onto the disk, and reading it."""

import logging
import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from comention.acquire.web.downloads import download
from comention.acquire.web.failures import DownloadFailed, DownloadRefused
from comention.errors import ComentionError, InputError
from comention.jobs.sources.source import Download, Source, SourceFile
from comention.jobs.workspace import Workspace
from comention.wording import one_line

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.05  # between requests, which go one at a time
_FILE_SECONDS = 1800  # the largest usual file, on a line of 50 kbit/s
_HURRIED_SECONDS = 25  # twice this is under the minute after which proxies give up
_RETRY_SECONDS = 2.0
_LONGEST_RETRY_SECONDS = 120  # a server that asks for a longer pause is left until the next run
_PAGE = re.compile(rb"(?i)^(\xef\xbb\xbf)?\s*(<\?xml.*?>\s*)?<(!doctype html|html|head|body)")
_TITLE = re.compile(rb"(?is)<title[^>]*>(.{1,120}?)</title")

_last_request = -math.inf  # when it ended


class Absent(ComentionError):
    """The source says that it has no such file."""


class AskedToWait(ComentionError):
    """The server wants a longer pause than a run can make."""


def fetch(
    ws: Workspace, source: Source[Any], file: SourceFile, path: Path, *, patient: bool = True
) -> Download:
    """Download a file to ``path``, from its second host if the first one fails.

    Unless ``patient``, each host is asked once and gets little time, since somebody is waiting.
    """

    def ask(url: str) -> None:
        try:
            _download(ws, source, url, path, _FILE_SECONDS if patient else _HURRIED_SECONDS)
        except DownloadFailed as failure:
            pause = failure.retry_after or _RETRY_SECONDS
            if not patient:
                raise
            if pause > _LONGEST_RETRY_SECONDS:
                wish = f"It asks for a pause of {pause / 60:,.0f} minutes."
                raise AskedToWait(f"{failure} {wish}") from None
            log.debug("%s Asking again in %g s.", failure, pause)
            time.sleep(pause)
            _download(ws, source, url, path, _FILE_SECONDS)

    try:
        ask(file.url)
    except (DownloadFailed, InputError) as first_failure:
        if not file.other_url:
            raise
        try:
            ask(file.other_url)
        except (DownloadFailed, InputError):
            raise first_failure from None
    return Download(file, path, ws.home, ws.settings)


@contextmanager
def _after_a_pause() -> Iterator[None]:
    """Keep a request apart from the last one. Time spent on storing meanwhile counts as pause."""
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
        lambda done, total: None,
        max_bytes=source.max_bytes,
        seconds=seconds,
        settings=ws.settings.fetch,
    )
    try:
        with _after_a_pause(), path.open("wb") as out:
            out.writelines(chunks)
    except DownloadRefused as refusal:
        if refusal.status in source.absent:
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
    except Exception as error:  # whatever a stranger's file holds, the other files go on
        log.debug("Reading %s failed.", fetched.file.name, exc_info=True)
        return InputError(f"Reading it failed with {type(error).__name__}: {error}")
    finally:
        fetched.path.unlink(missing_ok=True)
