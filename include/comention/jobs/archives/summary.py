"""The summary that an import of documents or mentions reports to its user."""

import logging
from dataclasses import dataclass, field

from comention.errors import InputError
from comention.files.rows import BadRow
from comention.wording import counted

log = logging.getLogger(__name__)

_BAD_ROWS_SHOWN = 20


class AllRowsBad(InputError):
    """A file has rows, and none of them could be imported."""

    def __init__(self, origin: str) -> None:
        super().__init__(f"{origin}: nothing was imported, since every row is bad.")


@dataclass
class Summary:
    """What an import did, in documents. ``new`` includes ``duplicates`` and ``not_english``."""

    new: int = 0
    duplicates: int = 0
    not_english: int = 0
    replaced: int = 0
    known: int = 0
    bad_rows: int = 0
    finished_before: int = 0  # files that an earlier run had finished
    differing: int = 0  # the ``known`` ones whose text or date differs from the stored one
    undone: list[int] = field(default_factory=list)  # the imports that this one has replaced

    def __str__(self) -> str:
        if self.finished_before and not self.documents:
            return "imported before; --again reads it once more"
        counts = {
            "of them duplicates": self.duplicates,
            "of them in a language that does not count": self.not_english,
            "replaced": self.replaced,
            "already stored": self.known,
            "of those with another text or date, and left as stored": self.differing,
            f"file{'s' * (self.finished_before != 1)} imported before": self.finished_before,
            f"bad row{'s' * (self.bad_rows != 1)} skipped": self.bad_rows,
        }
        parts = (f", {count:,} {what}" for what, count in counts.items() if count)
        instead = "".join(f", in place of import {number}" for number in self.undone)
        return counted(self.new, "new document") + "".join(parts) + instead

    @property
    def documents(self) -> int:
        """How many good documents were read."""
        return self.new + self.replaced + self.known

    @property
    def all_bad(self) -> bool:
        """Whether there were rows, and all were bad."""
        return self.bad_rows > 0 and not self.documents

    def count(self, stored: bool, status: str, *, was_known: bool) -> None:
        """Count one article, given whether it was stored and whether its address was known."""
        if not stored:
            self.known += 1
        elif was_known:
            self.replaced += 1
        else:
            self.new += 1
            self.duplicates += status == "duplicate"
            self.not_english += status == "not_english"

    def skip(self, origin: str, row: BadRow, unit: str = "line") -> None:
        """Report a bad row. After the first few, only a verbose log shows them."""
        self.bad_rows += 1
        level = logging.WARNING if self.bad_rows <= _BAD_ROWS_SHOWN else logging.DEBUG
        log.log(level, "%s, %s %d: %s.", origin, unit, row.line, row.reason.rstrip("."))
        if self.bad_rows == _BAD_ROWS_SHOWN + 1 and not log.isEnabledFor(logging.DEBUG):
            log.warning("More bad rows are only counted; --verbose lists them all.")
