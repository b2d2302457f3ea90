"""Quotes that arrive unattended: in the inbox, and from URL sources."""

import logging
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from fnmatch import fnmatch
from pathlib import Path
from urllib.parse import quote

from comention.acquire.opening import open_input
from comention.acquire.web.downloads import DownloadFailed, DownloadRefused, without_secrets
from comention.errors import ComentionError, InputError, SettingsError
from comention.jobs.prices.imports import Imported, import_opened, import_prices
from comention.jobs.workspace import Workspace
from comention.prices.inbox import put_away, ready_files
from comention.prices.url_patterns import fill, is_dated
from comention.prices.vendor.formats import MAX_BYTES
from comention.prices.vendor.options import Options
from comention.prices.vendor.reader import NoQuotes
from comention.settings.prices import FileOptions, UrlSource

_log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 6
_RETRY_SECONDS = (1, 4)  # Airflow retries the task later on top of these
_NO_FILE = (404, 410)


def import_inbox(ws: Workspace) -> list[Imported]:
    """Import every complete file. Refused ones are set aside, and raise once the rest are in."""
    inbox, imported, reasons = ws.home.inbox, [], []
    with ws.db.claim("price inbox", wait=True):
        ready, waiting = ready_files(inbox, _PATIENCE_SECONDS)
        for file in waiting:
            _log.info("%s is still being written, and waits for the next run.", file)
        for file in ready:
            try:
                imported.append(_logged(import_prices(ws, file, _options_for(ws, file))))
            except InputError as error:
                reason = f"{error}{_as_setting(error, '[[prices.inbox]]')}"
                reasons.append(f"{reason} It is now {put_away(inbox, file, reason)}.")
            else:
                put_away(inbox, file)
    if reasons:
        raise InputError("\n".join(reasons))
    return imported


def import_url_sources(ws: Workspace, day: date) -> list[Imported]:
    """Fetch a day from every URL source.

    Failures raise once all have been tried: as InputError if trying again cannot help.
    """
    secrets = {name: key.get_secret_value() for name, key in ws.settings.prices.secrets.items()}
    imported, failures, may_pass = [], [], False
    for source in ws.settings.prices.urls:
        try:
            if done := _import_url(ws, source, day, secrets):
                imported.append(_logged(done))
        except (InputError, SettingsError, DownloadFailed) as error:
            may_pass |= isinstance(error, DownloadFailed)
            failures.append(f"{_masked(error, secrets)}{_as_setting(error, '[[prices.urls]]')}")
    if failures:
        raise (ComentionError if may_pass else InputError)("\n".join(failures))
    return imported


def _import_url(
    ws: Workspace, source: UrlSource, day: date, secrets: Mapping[str, str]
) -> Imported | None:
    address = fill(source.url, day, {name: quote(key, safe="") for name, key in secrets.items()})
    shown = without_secrets(fill(source.url, day, dict.fromkeys(secrets, "***")))
    headers = {name: fill(value, day, secrets) for name, value in source.headers.items()}
    dated = is_dated(source.url)
    options = replace(_options(source), day=day if dated else None)
    pauses = list(_RETRY_SECONDS)
    while True:
        try:
            with open_input(address, max_bytes=MAX_BYTES, headers=headers) as file:
                named = replace(file, origin=shown, name=_masked(file.name, secrets))
                return import_opened(ws, named, options)
        except DownloadFailed:
            if not pauses:
                raise
            time.sleep(pauses.pop(0))
        except (DownloadRefused, NoQuotes) as error:
            if not dated or (isinstance(error, DownloadRefused) and error.status not in _NO_FILE):
                raise
            if day.weekday() < 5 and isinstance(error, DownloadRefused):
                raise DownloadFailed(f"{error} It may be late, or {day} was a holiday.") from None
            _log.info("%s has no quotes for %s.", shown, day)
            return None


def _options_for(ws: Workspace, file: Path) -> Options:
    names = file.name.lower(), str(file.relative_to(ws.home.inbox)).lower()
    for rule in ws.settings.prices.inbox:
        if any(fnmatch(name, rule.pattern.lower()) for name in names):
            return _options(rule)
    return Options()


def _options(settings: FileOptions) -> Options:
    return Options(**settings.model_dump(include=set(FileOptions.model_fields)))


def _as_setting(error: ComentionError, table: str) -> str:
    return f" Options go under {table} in comention.toml." if " --" in str(error) else ""


def _masked(value: object, secrets: Mapping[str, str]) -> str:
    text = str(value)
    for key in filter(None, secrets.values()):
        text = text.replace(key, "***").replace(quote(key, safe=""), "***")
    return text


def _logged(imported: Imported) -> Imported:
    _log.info("%s", "\n".join(imported.lines()))
    return imported
