"""The daily import of quotes: files in the inbox, and the addresses under ``prices.urls``."""

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from fnmatch import fnmatch
from pathlib import Path
from urllib.parse import quote

from comention.acquire.opening import open_input
from comention.acquire.web.addresses import without_secrets
from comention.acquire.web.failures import DownloadFailed, DownloadRefused
from comention.errors import ComentionError, InputError, SettingsError
from comention.jobs.prices.imports import Imported, import_opened, import_prices
from comention.jobs.workspace import Workspace
from comention.prices.inbox import put_away, ready_files, remove_imported
from comention.prices.layouts.formats import MAX_BYTES
from comention.prices.layouts.options import Options
from comention.prices.layouts.reader import NoQuotes
from comention.prices.url_patterns import CATCH_UP, fill, is_dated, record_name
from comention.redaction import MASK, redact
from comention.settings.sections import FileOptions, UrlSource
from comention.store.sources import Attempt, State, attempts_since, record_attempt
from comention.wording import one_line

log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 6
_RETRY_SECONDS = (1, 4)  # Airflow retries the task later on top of these
_NO_FILE = (404, 410)


def options_of(settings: FileOptions) -> Options:
    """Convert a setting's options to the form that ``import prices`` takes."""
    return Options(**settings.model_dump(include=set(FileOptions.model_fields)))


def settings_hint(error: ComentionError, table: str) -> str:
    """Return a hint on where options go in the settings, if the error names an option."""
    return f" Options go under {table} in comention.toml." if " --" in str(error) else ""


def logged(imported: Imported) -> Imported:
    """Log an import's summary, and return the import."""
    log.info("%s", redact("\n".join(imported.lines())))
    return imported


def import_inbox(ws: Workspace) -> list[Imported]:
    """Import every fully written file in the inbox.

    Refused files are set aside, and an InputError for them is raised after the rest are imported.
    """
    inbox, imported, reasons = ws.home.inbox, [], []
    with ws.db.claim("price inbox", wait=True):
        ready, waiting = ready_files(inbox, _PATIENCE_SECONDS)
        for file in waiting:
            log.info("%s is still being written, and waits for the next run.", file)
        for file in ready:
            try:
                imported.append(logged(import_prices(ws, file, _options_for(ws, file))))
            except InputError as error:
                reason = f"{error}{settings_hint(error, '[[prices.inbox]]')}"
                reasons.append(f"{reason} It is now {put_away(inbox, file, reason)}.")
            else:
                put_away(inbox, file)
    if reasons:
        raise InputError("\n".join(reasons))
    return imported


def clean_inbox(ws: Workspace, now: datetime) -> list[Path]:
    """Delete imported files older than ``retention.price_file_days``. Their quotes are kept."""
    if not (days := ws.settings.retention.price_file_days):
        return []
    with ws.db.claim("price inbox", wait=True):
        removed = remove_imported(ws.home.inbox, now - timedelta(days=min(days, 36_500)))
    for file in removed:
        log.info("Deleted %s, which was imported over %d days ago.", file, days)
    return removed


def _options_for(ws: Workspace, file: Path) -> Options:
    names = file.name.lower(), str(file.relative_to(ws.home.inbox)).lower()
    for rule in ws.settings.prices.inbox:
        if any(fnmatch(name, rule.pattern.lower()) for name in names):
            return options_of(rule)
    return Options()


def import_url_sources(ws: Workspace, day: date, since: date | None = None) -> list[Imported]:
    """Fetch a day's file from every URL source, and those of earlier days that are still missing.

    The earlier days start at ``since``. By default they go back three weeks, but not beyond the
    first day that was requested from the source. Only failures for ``day`` itself raise an error,
    after all sources have been tried. It is an InputError if retrying cannot help.
    """
    imported: list[Imported] = []
    failures, is_temporary = [], False
    for source in ws.settings.prices.urls:
        try:
            imported += _catch_up(ws, source, _missed_days(ws, source, day, since))
            imported += _fetch_day(ws, source, day, _RETRY_SECONDS)
        except (InputError, SettingsError, DownloadFailed, _MissingFile) as error:
            is_temporary |= isinstance(error, DownloadFailed | _MissingFile)
            failures.append(f"{_masked(error, ws)}{settings_hint(error, '[[prices.urls]]')}")
    if failures:
        raise (ComentionError if is_temporary else InputError)("\n".join(failures))
    return imported


class _MissingFile(ComentionError):
    """A vendor has no file for a weekday, or none yet."""


def _missed_days(ws: Workspace, source: UrlSource, day: date, since: date | None) -> list[date]:
    if not is_dated(source.url):
        return []
    with ws.db.read() as connection:
        tried = attempts_since(connection, record_name(source.url), date.min).values()
    first = since or max(day - CATCH_UP, min((attempt.day for attempt in tried), default=day))
    days = [first + timedelta(offset) for offset in range((day - first).days + 1)]
    # An address such as {date:%Y-%m} covers many days, so only the last of them is requested.
    by_address = {_address(source, each, _secrets(ws)): each for each in days}
    done = {attempt.day for attempt in tried if attempt.state == "done"}
    return sorted({*by_address.values()} - done - {day})


def _catch_up(ws: Workspace, source: UrlSource, days: list[date]) -> Iterator[Imported]:
    """Fetch earlier days, oldest first. Failures are recorded, and retried by the next run."""
    for day in days:
        try:
            yield from _fetch_day(ws, source, day, pauses=())
        except _MissingFile as error:
            log.debug("%s", _masked(error, ws))
        except (InputError, DownloadFailed) as error:
            log.warning("%s is still missing. %s", day, _masked(error, ws))
            if isinstance(error, DownloadFailed) and error.status is None:
                return  # the server is unreachable, so the other days would fail too


def _fetch_day(
    ws: Workspace, source: UrlSource, day: date, pauses: Sequence[float]
) -> list[Imported]:
    """Import one day's file, if there is one, and record the outcome."""

    def record(state: State, detail: object) -> None:
        attempt = Attempt(str(day), day, state, one_line(_masked(detail, ws)), datetime.now(UTC))
        with ws.db.write() as connection:
            record_attempt(connection, record_name(source.url), attempt)

    try:
        imported = logged(_import_url(ws, source, day, pauses))
    except (InputError, DownloadFailed) as error:
        absent = isinstance(error, DownloadRefused) and error.status in _NO_FILE
        if not (is_dated(source.url) and (absent or isinstance(error, NoQuotes))):
            record("failed", error)
            raise
        record("gap" if day.weekday() < 5 else "done", error)
        if absent and day.weekday() < 5:
            raise _MissingFile(f"{error} It may be late, or {day} was a holiday.") from None
        log.info("No quotes for %s. %s", day, _masked(error, ws))
        return []
    record("done", imported.file)
    return [imported]


def _import_url(ws: Workspace, source: UrlSource, day: date, pauses: Sequence[float]) -> Imported:
    secrets = _secrets(ws)
    address = _address(source, day, secrets)
    shown = without_secrets(fill(source.url, day, dict.fromkeys(secrets, MASK)))
    headers = {name: fill(value, day, secrets) for name, value in source.headers.items()}
    options = replace(options_of(source), day=day if is_dated(source.url) else None)
    left = list(pauses)
    while True:
        try:
            with open_input(address, max_bytes=MAX_BYTES, headers=headers) as file:
                named = replace(file, origin=_masked(shown, ws), name=_masked(file.name, ws))
                return import_opened(ws, named, options)
        except DownloadFailed:
            if not left:
                raise
            time.sleep(left.pop(0))


def _secrets(ws: Workspace) -> dict[str, str]:
    return {name: key.get_secret_value() for name, key in ws.settings.prices.secrets.items()}


def _address(source: UrlSource, day: date, secrets: Mapping[str, str]) -> str:
    return fill(source.url, day, {name: quote(key, safe="") for name, key in secrets.items()})


def _masked(value: object, ws: Workspace) -> str:
    """Mask all secrets in a value, including URL sources' keys too short for ``redact``."""
    text = str(value)
    for key in filter(None, _secrets(ws).values()):
        text = text.replace(key, MASK).replace(quote(key, safe=""), MASK)
    return redact(text)
