"""Deleting what ``[retention]`` no longer keeps. Texts, annotations and results stay for good."""

import os
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from comention.jobs.workspace import Workspace
from comention.resources import dag_files
from comention.store.feeds.pages import prune_pages
from comention.store.feeds.subscriptions import prune_polls


def prune_store(ws: Workspace, now: datetime) -> None:
    """Delete the raw pages and the records of polls that are older than ``[retention]`` keeps."""
    keep = ws.settings.retention
    with ws.db.write(lock="documents") as connection:
        prune_pages(connection, now - timedelta(days=keep.html_days))
        prune_polls(connection, now - timedelta(days=keep.poll_days))


def prune_own_logs(ws: Workspace, now: datetime, root: Path) -> None:
    """Delete the old logs in Airflow's log folder ``root``, except those that others own.

    A folder outside the home is that of a team's Airflow. There only comention's tasks are pruned.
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
            with suppress(FileNotFoundError):  # another machine was quicker
                if file.lstat().st_mtime < before.timestamp():
                    file.unlink()
                    emptied.add(folder)
        # A folder that was empty already may be waiting for a task's first line.
        if folder in emptied and folder != root:
            with suppress(OSError):
                folder.rmdir()
                emptied.add(folder.parent)
