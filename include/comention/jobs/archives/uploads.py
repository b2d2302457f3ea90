"""An archive that was uploaded in the browser: trying its first rows at once, and importing it."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from comention.acquire.archives.gdelt import is_gkg, read_gkg
from comention.acquire.archives.reader import check_columns, parse_columns, read_articles, unit_of
from comention.acquire.opening import open_inputs
from comention.errors import InputError
from comention.files.rows import BadRow
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.summary import Summary
from comention.jobs.uploads import discard_upload, opened_upload
from comention.jobs.workspace import Workspace
from comention.store.audit import record_change
from comention.wording import one_line


def try_upload(
    ws: Workspace, upload: str, kind: str, dayfirst: bool | None, columns: str | None
) -> None:
    """Read an upload's first rows, and raise the ``InputError`` that its import would."""
    with opened_upload(ws.home, upload) as file:
        if kind == "mentions":
            try_mentions(file, dayfirst=dayfirst)
        else:
            try_documents(file, dayfirst=dayfirst, columns=_columns(columns))


def import_upload(ws: Workspace, who: str, run_id: str, **options: Any) -> tuple[str, Summary]:
    """Import and delete an upload, with the parameters of the DAG ``import_upload``.

    Returns a sentence on the outcome, which is also in the log of changes, and the counts.
    """

    def record(what: str) -> str:
        with ws.db.write(lock="audit") as connection:
            record_change(
                connection, datetime.now(UTC), who, one_line(what), "import_upload", run_id
            )
        return what

    dayfirst = options["dayfirst"]
    try:
        with opened_upload(ws.home, options["upload"]) as file:
            if options["kind"] == "mentions":
                summary = import_mentions(
                    ws, file, source_name=options["source"], dayfirst=dayfirst
                )
            else:
                columns = _columns(options["columns"])
                summary = import_documents(ws, file, dayfirst=dayfirst, columns=columns)
    except InputError as error:
        record(f"The import stopped. {error}")
        raise
    discard_upload(ws.home, options["upload"])
    return record(f"Imported {file.name}: {summary}."), summary


def _columns(typed: str | None) -> dict[str, str]:
    return parse_columns([pair for pair in re.split(r"[,;\n]", typed or "") if pair.strip()])


_ROWS = 50_000  # more than a run of mentions, whose bad rows are given first


def try_documents(
    path: str | Path, *, dayfirst: bool | None = None, columns: Mapping[str, str] | None = None
) -> None:
    """Raise InputError if ``import documents`` could not read the start of the first file."""
    check_columns(columns or {})
    with open_inputs(path) as files:
        file = next(files)
        if is_gkg(file):
            _refuse_if_all_bad(read_gkg(file), file.origin, "line")
        else:
            unit = unit_of(file)
            _refuse_if_all_bad(read_articles(file, dayfirst, columns), file.origin, unit)


def try_mentions(path: str | Path, *, dayfirst: bool | None = None) -> None:
    """Raise InputError if ``import mentions`` could not read the start of the first file."""
    from comention.acquire.archives.mentions import read_mentions  # slow to import

    with open_inputs(path) as files:
        file = next(files)
        _refuse_if_all_bad(read_mentions(file, dayfirst, lambda _: 0), file.origin, "line")


def _refuse_if_all_bad(rows: Iterable[object], origin: str, unit: str) -> None:
    bad = []
    for row in islice(rows, _ROWS):
        if not isinstance(row, BadRow):
            return
        bad.append(row)
    if bad:
        line, reason = bad[0]
        raise InputError(f"{origin}: its first rows are all bad. In {unit} {line}, {reason}.")
