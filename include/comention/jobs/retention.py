"""Deleting data older than ``[retention]`` allows. Texts, annotations and results are kept."""

import logging
import os
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from comention.jobs.corpus.selecting import let_views_follow
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.resources import dag_files
from comention.store.corpus.removed import (
    days_with_other_news,
    file_of,
    remove_rows,
    rows_that_an_undo_returns_to,
    unused_rows,
)
from comention.store.corpus.selection import counts_only_finance
from comention.store.corpus.tagged import GDELT
from comention.store.feeds.pages import prune_pages
from comention.store.feeds.subscriptions import prune_polls
from comention.store.monitor.events import trigger_kinds
from comention.store.results.records import all_records
from comention.store.sources import attempts_since
from comention.wording import counted

log = logging.getLogger(__name__)

_MIN_GDELT_DAYS = 3  # duplicates of a newer row may still arrive
_ROWS_PER_COMMIT = 10_000  # limits how long other writers have to wait


def prune_store(ws: Workspace, now: datetime) -> None:
    """Delete the raw pages and the records of polls that are older than ``[retention]`` keeps."""
    keep = ws.settings.retention
    with ws.db.write(lock="documents") as connection:
        prune_pages(connection, now - timedelta(days=keep.html_days))
        prune_polls(connection, now - timedelta(days=keep.poll_days))


def prune_gdelt(ws: Workspace, now: datetime) -> int:
    """Remove the old rows that ``sync`` fetched from GDELT and no analysis uses, and count them."""
    if not (days := ws.settings.retention.gdelt_days):
        return 0
    if not ws.settings.analysis.finance_only:
        log.warning("retention.gdelt_days removes nothing while analysis.finance_only is false.")
        return 0
    let_views_follow(ws)
    before = now.date() - timedelta(days=max(days, _MIN_GDELT_DAYS))
    with ws.db.read() as connection:
        files = {
            f"{name[:14]}-{'T' * ('translation' in name)}": attempt.day
            for name, attempt in attempts_since(connection, GDELT, date.min).items()
            if attempt.state == "done" and attempt.day < before
        }
        triggers = trigger_kinds(connection, load_ontology(ws.home.ontology).event_rules.triggers)
        needed = rows_that_an_undo_returns_to(connection)
        of_all_news = (r for r in all_records(connection) if not r.settings["finance_only"])
        in_use = {day for record in of_all_news for day in record.window.day_numbers}
        due = [day for day in days_with_other_news(connection, before) if day not in in_use]
    removed = 0
    for day in due:
        with ws.db.read() as connection:
            rows = unused_rows(connection, day, triggers)
        ids = sorted(id_ for id_ in rows.keys() - needed if file_of(rows[id_]) in files)
        for start in range(0, len(ids), _ROWS_PER_COMMIT):
            with ws.db.write(lock="documents") as connection:
                if counts_only_finance(connection):  # false if the setting has just been changed
                    removed += remove_rows(connection, ids[start : start + _ROWS_PER_COMMIT], files)
    if removed:
        log.info("Removed %s of GDELT from before %s.", counted(removed, "unused row"), before)
    return removed


def prune_own_logs(ws: Workspace, now: datetime, root: Path) -> None:
    """Delete the old logs in Airflow's log folder ``root``, except those of other projects.

    A folder outside the home belongs to a shared Airflow, so only the logs of comention's DAGs are
    deleted there.
    """
    if root.resolve().is_relative_to(ws.home.airflow.resolve()):
        prune_logs(ws, now, root)
    else:
        for dag_id in dag_files():
            prune_logs(ws, now, root / f"dag_id={dag_id}")


def prune_logs(ws: Workspace, now: datetime, root: Path) -> None:
    """Delete every old log file below ``root``, and the folders that this leaves empty."""
    before = now - timedelta(days=ws.settings.retention.airflow_days)
    emptied: set[Path] = set()
    for name, _, files in os.walk(root, topdown=False):
        folder = Path(name)
        for file in (folder / file for file in files if file.endswith(".log")):
            with suppress(FileNotFoundError):  # another machine deleted it first
                if file.lstat().st_mtime < before.timestamp():
                    file.unlink()
                    emptied.add(folder)
        # Keep a folder that was already empty, because a task may be about to log to it.
        if folder in emptied and folder != root:
            with suppress(OSError):
                folder.rmdir()
                emptied.add(folder.parent)
