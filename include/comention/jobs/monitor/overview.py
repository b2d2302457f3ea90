"""Gathering the overview of a period, with which the report and the explorer open."""

from collections.abc import Sequence
from dataclasses import replace

from comention.jobs.corpus.articles import opening_passages
from comention.jobs.monitor.brief import MAX_STORIES
from comention.jobs.monitor.countries import Run, at_once, names_in_full, read_countries
from comention.jobs.monitor.events import events
from comention.jobs.monitor.stories import stories
from comention.jobs.workspace import Workspace
from comention.monitor.stories import Story
from comention.ontology import load_ontology
from comention.report.countries import Country
from comention.report.overview import Mover, Overview, give_charts, largest_moves, told_once
from comention.windows import Window

MAX_RANKED = 100  # stories, among which a country's top story is sought first
_MAX_TOLD = 10
_MAX_SPREAD_MOVERS = 6
_MAX_STRESS_MOVERS = 2
_MAX_SEARCHED = 20  # watched countries whose own articles are searched for a top story


def overview(
    ws: Workspace,
    period: Window,
    topic: str | None = None,
    *,
    watch: Sequence[str] = (),
    table: Sequence[str] = (),
    stressed: Sequence[str] = (),
    before: Window | None = None,
    instrument: str | None = None,
    run: Run = at_once,
) -> Overview:
    """Gather a period's stories and events, and the countries that they are about.

    Args:
        watch: The codes of the watched countries.
        table: Those of further countries to read. The movers are found among all that are read,
            and only if there is a table.
        stressed: The countries whose stress changed by a test, the clearest first.
        before: The period to compare with. By default it has the same length.
        instrument: In place of the setting ``analysis.instrument``.
    """
    ranked = run(stories, ws, period, topic=topic, limit=MAX_RANKED)
    happened = run(events, ws, period, topic=topic)
    named = {code for story in ranked for code in story.entities}
    names = names_in_full(ws, named | {event.entity for event in happened})
    told = told_once(ranked, names, _MAX_TOLD)
    leads = {each.story.document: each.story.entities for each in told}
    passages = opening_passages(ws, leads)
    regions = load_ontology(ws.home.ontology).regions
    of_stories = [code for codes in leads.values() for code in codes if code in regions]
    codes = list(dict.fromkeys([*watch, *table, *stressed[:_MAX_STRESS_MOVERS], *of_stories]))
    read = read_countries(ws, codes, period, topic, before=before, instrument=instrument)
    spreads = {code: country.spread for code, country in read.items()} if table else {}
    moved = dict.fromkeys(largest_moves(spreads, _MAX_SPREAD_MOVERS), "spread")
    moved |= dict.fromkeys([c for c in stressed[:_MAX_STRESS_MOVERS] if c not in moved], "stress")
    searched = {*moved, *watch[:_MAX_SEARCHED]}

    def completed(country: Country) -> Country:
        code = country.entity
        top = _top_story(ranked, code)
        if not top and code in searched and country.now.figures.documents:
            top = run(stories, ws, period, entity=code, topic=topic, limit=MAX_STORIES)[:1]
        own = [event for event in happened if event.entity == code]
        return replace(country, stories=top, events=own, watched=code in watch)

    countries = {code: completed(country) for code, country in read.items()}
    for each in told:
        each.passage = passages.get(each.story.document)
    give_charts(told, countries)
    return Overview(
        {**names, **{code: country.name for code, country in countries.items()}},
        told,
        [Mover(countries[code], measure) for code, measure in moved.items()],
        happened,
        countries,
    )


def _top_story(ranked: Sequence[Story], code: str) -> list[Story]:
    """Find the first story that is mainly about a country, as a list that may be empty."""
    return [story for story in ranked if story.entities[:1] == [code]][:1]
