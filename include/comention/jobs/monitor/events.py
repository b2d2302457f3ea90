"""Listing the sovereigns' events of a period, which are found in the stored news on demand."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import Selection, selection_for
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.monitor.events.grouping import DAYS_AFTER, DAYS_BEFORE, events_of, in_time
from comention.monitor.events.grouping import Event as Event
from comention.monitor.events.reading import MAX_DAYS_BACK, Reader, Report
from comention.monitor.events.sentences import OPENING_CHARACTERS, Name, Opening
from comention.ontology import Ontology, load_ontology
from comention.ontology.events import EventRules
from comention.report.why.titles import title_reader
from comention.store.db.database import Connection
from comention.store.monitor.events import (
    country_names,
    country_spans,
    in_brief_titles,
    near_triggers,
    opening_rows,
    trigger_kinds,
    with_triggers,
)
from comention.windows import Window

_BATCH_SIZE = 2000  # documents
# If more documents than this name a country with a trigger term on one day, some title will report
# the event, so only titles are read at first.
_MANY = 40
_MAX_READ_PER_EVENT = 3


def events(
    ws: Workspace,
    period: Window,
    *,
    entity: str | None = None,
    topic: str | None = None,
    hindsight: bool = True,
) -> list[Event]:
    """List a period's events by date, for the country ``entity`` or for the study's countries.

    Without ``hindsight``, no article from after the period is read, as in a daily run.
    """
    ontology = load_ontology(ws.home.ontology)
    rules = ontology.event_rules
    selection = selection_for(ws, period, topic)
    warn_of_gaps(ws, selection)
    if "en" not in (selection.languages or ["en"]):
        return []
    # A rule's match is better evidence than a second mention, or than the financial filter.
    selection = replace(selection.wherever_named(), languages=("en",))
    with ws.db.read() as connection:
        names = country_names(connection)
        read = partial(_reports, connection, ontology, Reader(rules, names))
        days = range(period.day_numbers.start, period.day_numbers.stop + MAX_DAYS_BACK * hindsight)
        if not (wanted := names.keys() & ([entity] if entity else followed(ws))):
            return []
        reports = read(selection.naming(wanted).during(days))
        # The days around the period are read only for the countries that may have an event in it.
        if news := [one for one in reports if not one.retells and one.day < period.end]:
            selection = selection.naming({one.entity for one in news})
            report_days = [one.day.toordinal() for one in news]
            reports += read(selection.during(range(min(report_days) - DAYS_BEFORE, days.start)))
            if hindsight:
                reports += read(
                    selection.during(range(days.stop, max(report_days) + DAYS_AFTER + 1))
                )
    return [event for event in events_of(reports) if period.start <= event.date < period.end]


def _reports(
    connection: Connection, ontology: Ontology, reader: Reader, selection: Selection
) -> list[Report]:
    """Read the selected documents that may report an event."""
    assert selection.period
    if selection.period.days <= 0:
        return []
    in_full, by_title = _candidates(connection, ontology.event_rules, reader, selection)

    def read(countries: Mapping[int, set[str]], characters: int) -> Iterator[Report]:
        for opening in _openings(connection, ontology, sorted(countries), characters):
            yield from reader.reports(opening, countries[opening.document])

    # If many titles report the same thing on one day, read the first few articles further and only
    # count the rest.
    seen: Counter[object] = Counter()
    counted = []
    for report in sorted(read(by_title, 0), key=in_time):
        key = report.opening.published.date(), report.entity, report.series, report.retells
        seen[key] += 1
        if seen[key] <= _MAX_READ_PER_EVENT:
            in_full[report.opening.document].add(report.entity)
        else:
            counted.append(replace(report, retells=True))
    return [*read(in_full, OPENING_CHARACTERS), *counted]


def _candidates(
    connection: Connection, rules: EventRules, reader: Reader, selection: Selection
) -> tuple[dict[int, set[str]], dict[int, set[str]]]:
    """Return the documents whose opening to read, and those whose title alone to read.

    Each result maps a document's id to the countries to look for.
    """
    triggers = trigger_kinds(connection, rules.triggers)
    triggered = with_triggers(connection, selection, triggers)
    counts = Counter((one.country, one.day) for one in triggered)
    busy = {key for key, count in counts.items() if count > _MANY}
    few = [one for one in triggered if (one.country, one.day) not in busy]
    near = near_triggers(connection, few, triggers, OPENING_CHARACTERS)
    in_full, by_title = defaultdict(set), defaultdict(set)
    for one in few:
        if (one.document, one.country) in near:
            in_full[one.document].add(one.country)
    cues = re.compile("|".join(map(re.escape, rules.title_cues)))
    has_cue = cache(lambda title: bool(cues.search(title.lower())))
    may_report = cache(reader.may_report)
    for one in (*triggered, *in_brief_titles(connection, selection, busy)):
        if one.title and has_cue(one.title):
            if (one.country, one.day) not in busy:
                in_full[one.document].add(one.country)
            elif may_report(one.title):
                by_title[one.document].add(one.country)
    return in_full, by_title


def _openings(
    connection: Connection, ontology: Ontology, ids: Sequence[int], characters: int
) -> Iterator[Opening]:
    """Yield the first ``characters`` of each document, or only its title if that is 0.

    A document without a text has no stored spans, so the countries in its title are found here.
    """
    finder = cache(lambda: title_reader(ontology, "en"))
    for first in range(0, len(ids), _BATCH_SIZE):
        some = ids[first : first + _BATCH_SIZE]
        named = defaultdict(list)
        for document, start, end, code in country_spans(connection, some, characters):
            named[document].append(Name(start, end, code))
        for row in opening_rows(connection, some, characters):
            if row.text is None:
                named[row.id] = [Name(*span[:3]) for span in finder()(row.title)]
            yield Opening(row.id, row.published, row.url, row.text or row.title, named[row.id])
