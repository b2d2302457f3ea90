"""Importing the files that are dropped in the inbox."""

import logging
from datetime import datetime, timedelta
from fnmatch import fnmatch
from pathlib import Path

from comention.errors import InputError
from comention.jobs.prices.imports import Imported, import_prices
from comention.jobs.prices.unattended import logged, options_of, settings_hint
from comention.jobs.workspace import Workspace
from comention.prices.inbox import put_away, ready_files, remove_imported
from comention.prices.layouts.options import Options

log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 6


def import_inbox(ws: Workspace) -> list[Imported]:
    """Import every complete file. Refused ones are set aside, and raise once the rest are in."""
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
    """Delete the imported files that are past ``retention.price_file_days``. Their quotes stay."""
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
