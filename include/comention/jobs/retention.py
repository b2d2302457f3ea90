"""Deleting what ``[retention]`` no longer keeps. Texts, annotations and results stay for good."""

import os
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from comention.jobs.workspace import Workspace
from comention.store.pages import prune_pages
from comention.store.polls import prune_polls


def prune(ws: Workspace, now: datetime, airflow_logs: str | Path) -> None:
    keep = ws.settings.retention
    with ws.db.write() as connection:
        prune_pages(connection, now - timedelta(days=keep.html_days))
        prune_polls(connection, now - timedelta(days=keep.poll_days))
    _prune_logs(Path(airflow_logs), now - timedelta(days=keep.airflow_days))


def _prune_logs(root: Path, before: datetime) -> None:
    """Delete old log files, and the folders that this leaves empty."""
    emptied: set[Path] = set()
    for name, _, files in os.walk(root, topdown=False):
        folder = Path(name)
        for file in (folder / file for file in files if file.endswith(".log")):
            with suppress(FileNotFoundError):  # another machine was quicker
                if file.lstat().st_mtime < before.timestamp():
                    file.unlink()
                    emptied.add(folder)
        # A folder that was empty already may be waiting for a task's first line.
        if folder in emptied and folder != root:
            with suppress(OSError):
                folder.rmdir()
                emptied.add(folder.parent)
