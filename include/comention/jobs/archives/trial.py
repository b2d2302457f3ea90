"""Trying a file's first rows, so that an upload is refused at once for what its import would be."""

from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path

from comention.acquire.archives.gdelt import is_gkg, read_gkg
from comention.acquire.archives.reader import check_columns, read_articles, unit_of
from comention.acquire.opening import open_inputs
from comention.errors import InputError
from comention.files.rows import BadRow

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
