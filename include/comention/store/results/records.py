"""What is known about each computed window, without its tables, and which are forgotten.

Quick to import and to read.
"""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, select

from comention.store.corpus.totals import totals_by
from comention.store.db.bulk import upsert
from comention.store.db.days import within
from comention.store.tables.documents import daily_totals
from comention.store.tables.results import forgotten_windows, results
from comention.study import study_of_kind
from comention.windows import Window, parse_result_name, result_name

FULL_COVERAGE = 0.8
# Raise it with any change that gives other numbers from the same inputs: that outdates all results.
METHOD_VERSION = 4
_FIRST_WITH_ENTITY_CHANGES = 4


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
    topic: str | None = None
    topic_fingerprint: str | None = None  # of the topic's definition
    without_terms: int | None = None  # the documents in which the topic could not be sought

    @property
    def name(self) -> str:
        """The window with the study and the topic, if any. It names the report's folder."""
        return result_name(self.window, self.topic, self.study)

    @property
    def study(self) -> str | None:
        """The name of its study, unless that is the default one or it is of another kind."""
        return study_of_kind(self.kind)

    @property
    def has_report(self) -> bool:
        """Whether it is a study's, the countries' included. One of another kind has no report."""
        return self.kind == "country" or bool(self.study)

    @property
    def key(self) -> dict[str, str]:
        """The ``window`` and ``kind`` under which it is stored."""
        return result_key(self.window, self.kind, self.topic)

    @property
    def scheduled(self) -> bool:
        """Whether scheduled runs keep it up to date."""
        in_series = self.window.monthly if self.study else self.window.regular
        return self.has_report and in_series and not self.topic

    @property
    def predates_entity_changes(self) -> bool:
        """Whether it was computed by a method that did not yet test single countries."""
        return self.method_version < _FIRST_WITH_ENTITY_CHANGES

    @property
    def seed(self) -> int:
        """The seed of the permutation tests."""
        return int(self.settings["seed"])

    @property
    def fingerprint(self) -> str:
        """Equal for results of the same news, quotes, regions, settings and method."""
        data = [self.news_fingerprint, self.quotes_fingerprint, self.regions_fingerprint]
        inputs = [*data, self.instrument, self.settings, self.method_version]
        inputs += [self.topic_fingerprint] if self.topic_fingerprint else []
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
            "some news has no topic": bool(self.without_terms),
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


def result_key(window: Window, kind: str, topic: str | None) -> dict[str, str]:
    """Give the ``window`` and ``kind`` under which a result is stored."""
    return {"window": window.label, "kind": f"{kind}:{topic}" if topic else kind}


def all_records(connection: Connection) -> list[Record]:
    """Read the records of every kind and topic, oldest first."""
    records = _records(connection)
    return sorted(records, key=lambda each: (each.window.end, each.window, each.key["kind"]))


def stored_records(
    connection: Connection, kind: str | None = None, topic: str | None = None
) -> list[Record]:
    """Read the records of one kind, or of all, oldest first. By default, those without a topic."""
    return [r for r in all_records(connection) if kind in (None, r.kind) and r.topic == topic]


def load_record(
    connection: Connection, window: Window, kind: str = "country", topic: str | None = None
) -> Record | None:
    """Read one window's record. None if it is not computed."""
    key = result_key(window, kind, topic)
    found = _records(connection, *(results.c[name] == key[name] for name in key))
    return found[0] if found else None


def holds_texts(connection: Connection, window: Window) -> bool:
    """Tell whether a window's result rests on the ontology's rules, and not only on a tagger's."""
    edition = daily_totals.c.edition
    return bool(totals_by(connection, edition, edition >= 0, within(daily_totals.c.day, window)))


def _records(connection: Connection, *conditions: ColumnElement[bool]) -> list[Record]:
    rows = connection.execute(select(results).where(*conditions)).mappings()
    return [
        Record(**{**row, "window": Window.parse(row["window"]), "kind": row["kind"].split(":")[0]})
        for row in rows
    ]


def delete_results(
    connection: Connection, window: Window, topic: str | None = None, study: str | None = None
) -> int:
    """Delete a window's results with this topic or without one, and count them.

    Without a ``study``, those are the countries' and those of every other kind.
    """
    own = (
        r for r in all_records(connection) if (r.window, r.topic, r.study) == (window, topic, study)
    )
    return sum(connection.execute(delete(results).filter_by(**r.key)).rowcount for r in own)


def delete_marks(connection: Connection, study: str) -> None:
    """Let the catch-up make a study's forgotten windows again."""
    names = [result_name(window, None, study) for window in forgotten(connection, study)]
    connection.execute(delete(forgotten_windows).where(forgotten_windows.c.window.in_(names)))


def mark_forgotten(connection: Connection, window: Window, study: str | None = None) -> None:
    """Keep a study's window out of the catch-up, until its result is stored again."""
    mark = upsert(connection, forgotten_windows).values(window=result_name(window, None, study))
    connection.execute(mark.on_conflict_do_nothing())


def forgotten(connection: Connection, study: str | None = None) -> set[Window]:
    """Read the windows of a study that are kept out of the catch-up."""
    marks = map(parse_result_name, connection.scalars(select(forgotten_windows.c.window)))
    return {window for window, _, own in marks if own == study}
