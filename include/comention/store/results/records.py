"""The metadata of each computed window, and the list of forgotten windows.

This module does not read the results' tables, so it is quick to import and to use.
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
# Increase this with any change that gives different numbers from the same inputs. All stored
# results then become outdated.
METHOD_VERSION = 4
_FIRST_WITH_ENTITY_CHANGES = 4


@dataclass(frozen=True)
class Record:
    """How, when and from what one window of one kind of entity was computed."""

    window: Window
    kind: str
    computed_at: datetime
    settings: dict[str, Any]  # as used, with the countries listed explicitly
    overrides: dict[str, Any]  # those that differed from comention.toml
    ontology_version: str
    news_fingerprint: str
    quotes_fingerprint: str
    documents: int
    documents_needed: int
    news_coverage: float  # the share of the days that have news
    quote_coverage: float | None  # the share of weekdays with quotes; None without a market
    revised: bool
    instrument: str | None = None  # of the market network, if there is one
    method_version: int = METHOD_VERSION
    regions_fingerprint: str = ""
    # The number of documents in each language.
    languages: dict[str, int] = field(default_factory=dict)
    revision: str | None = None  # why it was last revised, such as "its news have changed"
    topic: str | None = None
    topic_fingerprint: str | None = None  # of the topic's definition
    without_terms: int | None = None  # documents that could not be checked for the topic

    @property
    def name(self) -> str:
        """The window with the study and the topic, if any. It names the report's folder."""
        return result_name(self.window, self.topic, self.study)

    @property
    def study(self) -> str | None:
        """The name of its study, or None for the default study and for other kinds of entity."""
        return study_of_kind(self.kind)

    @property
    def has_report(self) -> bool:
        """Whether it has a report. Only the countries and named studies do, not other kinds."""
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
        """A hash of the result's news, quotes, regions, topic, settings and method."""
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
        """The warning labels that must be displayed wherever the result is shown."""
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
            # A setting that did not exist when the result was computed is not a change.
            "settings": settings | self.settings == settings,
        }
        return [name for name, unchanged in same.items() if not unchanged]


def result_key(window: Window, kind: str, topic: str | None) -> dict[str, str]:
    """Return the ``window`` and ``kind`` under which a result is stored."""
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
    """Return whether a window has any texts that are annotated with the ontology's rules."""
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
    """Delete a window's results for this topic (or for no topic), and return the count.

    Without a ``study``, this deletes the countries' result and those of every other kind.
    """
    own = (
        r for r in all_records(connection) if (r.window, r.topic, r.study) == (window, topic, study)
    )
    return sum(connection.execute(delete(results).filter_by(**r.key)).rowcount for r in own)


def delete_marks(connection: Connection, study: str) -> None:
    """Clear a study's forgotten flags, so that catch-up runs compute those windows again."""
    names = [result_name(window, None, study) for window in forgotten(connection, study)]
    connection.execute(delete(forgotten_windows).where(forgotten_windows.c.window.in_(names)))


def mark_forgotten(connection: Connection, window: Window, study: str | None = None) -> None:
    """Exclude a study's window from catch-up runs, until its result is stored again."""
    mark = upsert(connection, forgotten_windows).values(window=result_name(window, None, study))
    connection.execute(mark.on_conflict_do_nothing())


def forgotten(connection: Connection, study: str | None = None) -> set[Window]:
    """Read the windows of a study that are excluded from catch-up runs."""
    marks = map(parse_result_name, connection.scalars(select(forgotten_windows.c.window)))
    return {window for window, _, own in marks if own == study}
