"""The last lines of a scheduled task's log: what it did, and what is amiss."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from textwrap import shorten

from comention.errors import ComentionError

log = logging.getLogger(__name__)

_MOST_WARNINGS = 8
_done: list[str] = []
_amiss: list[str] = []


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _amiss.append(record.getMessage())


def summarise(*lines: str, amiss: Iterable[str] = ()) -> None:
    """Add sentences to the task's summary. What it has logged as a warning is there already."""
    _done.extend(lines)
    _amiss.extend(amiss)


@contextmanager
def summary_at_the_end() -> Iterator[None]:
    """Log, after the block, what it has summarised, its first warnings, and its error."""
    package, warnings, failure = logging.getLogger("comention"), _Warnings(logging.WARNING), None
    package.addHandler(warnings)
    try:
        yield
    except ComentionError as error:
        failure = error
        raise
    finally:
        package.removeHandler(warnings)
        for line in _done:
            log.info("Summary: %s", line)
        amiss = list(dict.fromkeys(_amiss))
        for message in amiss[:_MOST_WARNINGS]:
            log.warning("Amiss: %s", shorten(message, 500, placeholder=" ..."))
        if len(amiss) > _MOST_WARNINGS:
            log.warning("Amiss: and %d more.", len(amiss) - _MOST_WARNINGS)
        if failure:
            log.error("Failed: %s", failure)
        _done.clear()
        _amiss.clear()
