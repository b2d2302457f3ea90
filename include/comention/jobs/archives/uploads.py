"""Checking the first rows of an archive that was uploaded in the browser, and importing it."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from comention.acquire.archives.gdelt import is_gkg, read_gkg
from comention.acquire.archives.notes import StrayNotes
from comention.acquire.archives.reader import check_columns, parse_columns, read_articles, unit_of
from comention.acquire.opening import open_inputs
from comention.errors import InputError
from comention.files.opening import Input
from comention.files.rows import BadRow
from comention.form_fields import DATE_ORDER, Field, in_the_forms_words
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.summary import Summary
from comention.jobs.audit import log_change
from comention.jobs.uploads import discard_upload, opened_upload
from comention.jobs.workspace import Workspace
from comention.wording import counted, one_line

# The form's options. They are defined here because the import's messages use their labels too.
UPLOAD_FIELDS = {
    "kind": Field(
        "The file holds",
        choices={"documents": "Articles", "mentions": "Counts: document, date, entity, mentions"},
    ),
    "dayfirst": DATE_ORDER,
    "columns": Field(
        "Column names", "of articles", "text=Body, published=Day", aliases=("--column",)
    ),
    "source": Field("Source", "whose document ids the counts have", "the file’s name"),
    "again": Field("Read it again", "even if it was imported before", type="checkbox"),
}
_MAX_WARNINGS_PER_KIND = 3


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

    Returns the text written to the audit log, which is the outcome with any warnings, and the
    import's summary.
    """

    def record(*lines: str) -> str:
        what = "\n".join(in_the_forms_words(one_line(line), UPLOAD_FIELDS) for line in lines)
        log_change(ws, who, what, "import_upload", run_id)
        return what

    dayfirst, again, warnings = options["dayfirst"], bool(options.get("again")), list[str]()
    try:
        with opened_upload(ws.home, options["upload"]) as file, _collect_warnings(warnings, file):
            if options["kind"] == "mentions":
                summary = import_mentions(
                    ws, file, source_name=options["source"], dayfirst=dayfirst, again=again
                )
            else:
                columns = _columns(options["columns"])
                summary = import_documents(
                    ws, file, dayfirst=dayfirst, columns=columns, again=again
                )
    except InputError as error:
        record(f"The import stopped. {error}", *warnings)
        raise InputError(in_the_forms_words(str(error), UPLOAD_FIELDS)) from None
    discard_upload(ws.home, options["upload"])
    return record(f"Imported {file.name}: {summary}.", *warnings), summary


@contextmanager
def _collect_warnings(warnings: list[str], file: Path) -> Iterator[None]:
    """Collect in ``warnings`` the first few warnings from each logging call of an import.

    The limit applies per call site, so that many bad rows cannot crowd out a general warning.
    """
    counts = Counter[tuple[str, int]]()

    class Noting(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            counts[place := (record.name, record.lineno)] += 1
            # Skip the hint about --verbose, which a DAG run lacks. The summary counts all bad rows.
            if counts[place] <= _MAX_WARNINGS_PER_KIND and "--verbose" not in str(record.msg):
                warnings.append(record.getMessage().replace(f"{file.parent}/", ""))

    package, handler = logging.getLogger("comention"), Noting(logging.WARNING)
    package.addHandler(handler)
    try:
        yield
    finally:
        package.removeHandler(handler)
        if more := sum(max(0, count - _MAX_WARNINGS_PER_KIND) for count in counts.values()):
            warnings.append(f"The log of the run has {counted(more, 'more warning')}.")


def _columns(typed: str | None) -> dict[str, str]:
    return parse_columns([pair for pair in re.split(r"[,;\n]", typed or "") if pair.strip()])


_MAX_TRIAL_ROWS = 50_000  # more than one chunk of mentions, whose bad rows are yielded first


def try_documents(
    path: str | Path, *, dayfirst: bool | None = None, columns: Mapping[str, str] | None = None
) -> None:
    """Raise InputError if ``import documents`` could not read the start of the first file."""
    check_columns(columns or {})
    with open_inputs(path) as files:
        file = _first_data(files, lambda each: read_articles(each, dayfirst, columns))
        if is_gkg(file, columns):
            _refuse_if_all_bad(read_gkg(file), file.origin, "line")
        else:
            unit = unit_of(file)
            _refuse_if_all_bad(read_articles(file, dayfirst, columns), file.origin, unit)


def try_mentions(path: str | Path, *, dayfirst: bool | None = None) -> None:
    """Raise InputError if ``import mentions`` could not read the start of the first file."""
    from comention.acquire.archives.mentions import read_mentions  # slow to import

    with open_inputs(path) as files:
        file = _first_data(files, lambda each: read_mentions(each, dayfirst, lambda _: 0))
        _refuse_if_all_bad(read_mentions(file, dayfirst, lambda _: 0), file.origin, "line")


def _first_data(files: Iterable[Input], read: Callable[[Input], Iterator[object]]) -> Input:
    notes = StrayNotes(read)
    if file := next(notes.data_among(files), None):
        return file
    raise notes.finish()[0]


def _refuse_if_all_bad(rows: Iterable[object], origin: str, unit: str) -> None:
    bad = []
    for row in islice(rows, _MAX_TRIAL_ROWS):
        if not isinstance(row, BadRow):
            return
        bad.append(row)
    if bad:
        line, reason = bad[0]
        raise InputError(f"{origin}: its first rows are all bad. In {unit} {line}, {reason}.")
