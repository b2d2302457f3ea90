"""What is known about each computed window, without its tables. Quick to import and to read."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from comention.store.corpus.totals import totals_by
from comention.store.db.days import within
from comention.store.tables.documents import daily_totals
from comention.store.tables.results import results
from comention.windows import Window

FULL_COVERAGE = 0.8
# Raise it with any change that gives other numbers from the same inputs: that outdates all results.
METHOD_VERSION = 2


@dataclass(frozen=True)
class Record:
    """How, when and from what one window of one kind of entity was computed."""

    window: Window
    kind: str
    computed_at: datetime
    settings: dict[str, Any]  # as used, with the countries spelt out
    overrides: dict[str, Any]  # those that differed from comention.toml
    ontology_version: str
    news_fingerprint: str
    quotes_fingerprint: str
    documents: int
    documents_needed: int
    news_coverage: float  # the share of the days that have news
    quote_coverage: float | None  # of the weekdays; only countries have quotes
    revised: bool
    instrument: str | None = None  # of the market network; only countries have one
    method_version: int = METHOD_VERSION
    regions_fingerprint: str = ""
    languages: dict[str, int] = field(default_factory=dict)  # the documents of each
    revision: str | None = None  # why it was last revised, such as "its news have changed"

    @property
    def seed(self) -> int:
        """The seed of the permutation tests."""
        return int(self.settings["seed"])

    @property
    def fingerprint(self) -> str:
        """Equal for results of the same news, quotes, regions, settings and method."""
        data = [self.news_fingerprint, self.quotes_fingerprint, self.regions_fingerprint]
        inputs = [*data, self.instrument, self.settings, self.method_version]
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def partial(self) -> bool:
        """Whether too many of the window's days lack news, or quotes."""
        shares = (self.news_coverage, self.quote_coverage)
        return any(share is not None and share < FULL_COVERAGE for share in shares)

    @property
    def too_few_documents(self) -> bool:
        """Whether there are too few documents to find even strong ties."""
        return self.documents < self.documents_needed

    @property
    def custom_thresholds(self) -> bool:
        """Whether any threshold was set by hand for this result."""
        return bool(self.overrides)

    @property
    def marks(self) -> list[str]:
        """What must be said wherever the result is shown."""
        marks = {
            "partial": self.partial,
            "revised": self.revised,
            "other thresholds": self.custom_thresholds,
            "too few documents": self.too_few_documents,
        }
        return [mark for mark, applies in marks.items() if applies]

    def changed_inputs(self, news: str, quotes: str, settings: dict[str, Any]) -> list[str]:
        """Name which of ``news``, ``quotes`` and ``settings`` differ from this result's."""
        same = {
            "news": news == self.news_fingerprint,
            "quotes": quotes == self.quotes_fingerprint,
            # A setting that this result's version did not have is no change.
            "settings": settings | self.settings == settings,
        }
        return [name for name, unchanged in same.items() if not unchanged]


def stored_records(connection: Connection, kind: str | None = None) -> list[Record]:
    """Read the records of one kind, or of all, oldest first."""
    records = _records(connection, *([results.c.kind == kind] if kind else []))
    return sorted(records, key=lambda record: (record.window.end, record.window, record.kind))


def load_record(connection: Connection, window: Window, kind: str = "country") -> Record | None:
    """Read one window's record. None if it is not computed."""
    found = _records(connection, results.c.window == window.label, results.c.kind == kind)
    return found[0] if found else None


def holds_texts(connection: Connection, window: Window) -> bool:
    """Tell whether a window's result rests on the ontology's rules, and not only on a tagger's."""
    edition = daily_totals.c.edition
    return bool(totals_by(connection, edition, edition >= 0, within(daily_totals.c.day, window)))


def _records(connection: Connection, *conditions: ColumnElement[bool]) -> list[Record]:
    rows = connection.execute(select(results).where(*conditions)).mappings()
    return [Record(**{**row, "window": Window.parse(row["window"])}) for row in rows]
