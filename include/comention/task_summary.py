"""The summary at the end of a scheduled task's log: what it did, and what went wrong."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from textwrap import shorten

from comention.errors import ComentionError

log = logging.getLogger(__name__)

_MAX_WARNINGS = 8
_done: list[str] = []
_problems: list[str] = []


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _problems.append(record.getMessage())


def summarise(*lines: str, amiss: Iterable[str] = ()) -> None:
    """Add lines and problems (``amiss``) to the summary. Logged warnings are added anyway."""
    _done.extend(lines)
    _problems.extend(amiss)


@contextmanager
def summary_at_the_end() -> Iterator[None]:
    """Run the block, then log its summary lines, its first warnings and its error, if any."""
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
        amiss = list(dict.fromkeys(_problems))
        for message in amiss[:_MAX_WARNINGS]:
            log.warning("Problem: %s", shorten(message, 500, placeholder=" ..."))
        if len(amiss) > _MAX_WARNINGS:
            log.warning("Problem: and %d more.", len(amiss) - _MAX_WARNINGS)
        if failure:
            log.error("Failed: %s", failure)
        _done.clear()
        _problems.clear()
