"""Importing an archive that was uploaded in the browser."""

import re
from datetime import UTC, datetime
from typing import Any

from comention.acquire.archives.reader import parse_columns
from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.summary import Summary
from comention.jobs.archives.trial import try_documents, try_mentions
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
