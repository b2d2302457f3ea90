"""The interface of a public source: the files that it publishes, and how to read and store one.

To add a source, give it a section in ``SourcesSettings`` and write a module of the same name in
this folder, with a ``SOURCE``.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

from comention.errors import InputError
from comention.home import Home
from comention.jobs.workspace import Workspace
from comention.settings import Settings
from comention.settings.sections import SourcesSettings

Reading = TypeVar("Reading")

_STAMP = re.compile(r"\d{8}|\d{4}_\d\d_\d\d")


@dataclass(frozen=True)
class SourceFile:
    """One file to fetch. Once a file of this ``name`` is done, it is not fetched again.

    Where a source replaces one file every day, the name includes the day.
    """

    name: str
    url: str
    day: date
    other_url: str | None = None  # a second host, asked if the first one lacks the file or fails


@dataclass(frozen=True)
class Download:
    """A fetched file on disk, with what a worker process needs to read it."""

    file: SourceFile
    path: Path
    home: Home
    settings: Settings


@dataclass(frozen=True)
class Source(Generic[Reading]):
    """A public source of news or quotes."""

    name: str
    title: str
    gives: Literal["news", "quotes"]
    terms: str  # one or two sentences, with the credit that is due
    usual_bytes: int  # of one file, to say how much a sync will download
    max_bytes: int
    # Lists the files from the first day to the last that should exist by ``now``, oldest first.
    files: Callable[[Settings, date, date, datetime], Iterable[SourceFile]]
    # Runs in a worker, without the database. Raises InputError if the file is not as expected.
    read: Callable[[Download], Reading]
    # Describes a file's content in one line, for ``sources check`` and the file's record.
    describe: Callable[[Reading], str]
    # Must be idempotent, since the process may be killed before the file is marked as done.
    store: Callable[[Workspace, SourceFile, Reading], object]
    # Called after each sync of this source, also one that had nothing to fetch.
    finish: Callable[[Workspace], object] | None = None
    absent: tuple[int, ...] = (404,)  # the HTTP statuses that mean "no such file"
    # True if it has a single file of quotes that is replaced daily, so earlier files are gone.
    latest_only: bool = False


def check_member_name(file: SourceFile, member: str) -> None:
    """Refuse an archive whose member is named for another day. This works for empty files too."""
    own, wanted = (_STAMP.search(name) for name in (member, file.name))
    if own and wanted and own[0].replace("_", "") != wanted[0].replace("_", ""):
        raise wrong_file(file, member)


def wrong_file(file: SourceFile, content: str) -> InputError:
    """Make the error for a file whose content does not fit its name."""
    return InputError(f"{file.name} holds {content}: the server sent another file under its name.")


def source_named(name: str) -> Source[Any]:
    """Load a source by its name, in any letter case."""
    known = SourcesSettings.model_fields
    if (plain := name.strip().lower()) not in known:
        raise InputError(f"There is no source {name!r}. The sources: {', '.join(known)}.")
    source: Source[Any] = import_module(f"{__package__}.{plain}").SOURCE
    return source
