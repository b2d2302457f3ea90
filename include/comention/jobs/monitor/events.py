"""Listing the sovereigns' events of a period. They are found in the stored news when asked for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache

from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import Selection, selection_for
from comention.jobs.workspace import Workspace
from comention.monitor.events.grouping import DAYS_AFTER, DAYS_BEFORE, events_of
from comention.monitor.events.grouping import Event as Event
from comention.monitor.events.reading import Reader
from comention.monitor.events.sentences import OPENING_CHARACTERS, Name, Opening
from comention.ontology import Ontology, load_ontology
from comention.report.why.titles import title_reader
from comention.store.db.database import Connection
from comention.store.monitor.events import (
    country_names,
    country_spans,
    opening_rows,
    with_title_cues,
    with_triggers,
)
from comention.windows import Window

_READ_AT_ONCE = 2000  # documents


def events(
    ws: Workspace, period: Window, *, entity: str | None = None, topic: str | None = None
) -> list[Event]:
    """List a period's events by date, of the country with the code ``entity`` or of all."""
    ontology = load_ontology(ws.home.ontology)
    rules = ontology.event_rules
    selection = selection_for(ws, period, topic)
    warn_of_gaps(ws, selection)
    if "en" not in (selection.languages or ["en"]):
        return []
    around = Window(period.start - timedelta(DAYS_BEFORE), period.end + timedelta(DAYS_AFTER))
    # A rule's match is better evidence than a second mention, or than the financial filter.
    selection = replace(selection.during(around), languages=("en",), finance_only=False)
    with ws.db.read() as connection:
        names = country_names(connection)
        selection = selection.at_any_mention().naming(names.keys() & {entity} if entity else names)
        reader = Reader(rules, names)
        openings = _openings(connection, ontology, selection)
        found = events_of(one for opening in openings for one in reader.reports(opening, entity))
    return [event for event in found if period.start <= event.date < period.end]


def _openings(
    connection: Connection, ontology: Ontology, selection: Selection
) -> Iterator[Opening]:
    """Read the openings that may report an event. A bare title has no stored spans."""
    rules = ontology.event_rules
    ids = with_triggers(connection, selection, rules.triggers, OPENING_CHARACTERS)
    ids |= with_title_cues(connection, selection, rules.title_cues)
    finder = cache(lambda: title_reader(ontology, "en"))
    ordered = sorted(ids)
    for first in range(0, len(ordered), _READ_AT_ONCE):
        some = ordered[first : first + _READ_AT_ONCE]
        named = defaultdict(list)
        for document, *name in country_spans(connection, some, OPENING_CHARACTERS):
            named[document].append(Name(*name))
        for row in opening_rows(connection, some, OPENING_CHARACTERS):
            if row.text is None:
                named[row.id] = [Name(*span[:3]) for span in finder()(row.title)]
            yield Opening(row.id, row.published, row.url, row.text or row.title, named[row.id])
