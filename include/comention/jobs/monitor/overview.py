"""Gathering the overview of a period, with which the report and the explorer open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from comention.jobs.corpus.articles import opening_passages
from comention.jobs.corpus.names import count_documents
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.monitor.brief import MAX_STORIES
from comention.jobs.monitor.countries import (
    Run,
    at_once,
    charted_quotes,
    names_in_full,
    read_countries,
)
from comention.jobs.monitor.events import events
from comention.jobs.monitor.stories import stories
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.monitor.events.grouping import Event
from comention.monitor.stories import Story
from comention.report.countries import Country
from comention.report.overview import Mover, Overview, Told, give_charts, largest_moves, told_once
from comention.store.results.breakouts import documents_of_countries
from comention.windows import Window

_MAX_RANKED = 100  # stories, which are searched first for each country's top story
_MAX_STORIES_SHOWN = 10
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
        table: The codes of further countries to read. The largest movers in spread are found among
            all countries read, and only if this is not empty.
        stressed: The countries whose stress changed significantly, the clearest change first.
        before: The period to compare with. By default it has the same length.
        instrument: Overrides the setting ``analysis.instrument``.
    """
    ranked = run(stories, ws, period, topic=topic, limit=_MAX_RANKED)
    happened = run(events, ws, period, topic=topic)
    named = {code for story in ranked for code in story.entities}
    names = names_in_full(ws, named | {event.entity for event in happened})
    shown = told_once(ranked, names, _MAX_STORIES_SHOWN)
    of_stories = _countries_of(ws, shown)
    codes = list(dict.fromkeys([*watch, *table, *stressed[:_MAX_STRESS_MOVERS], *of_stories]))
    read = read_countries(ws, codes, period, topic, before=before, instrument=instrument, run=run)
    spreads = {code: country.spread for code, country in read.items()} if table else {}
    moved = dict.fromkeys(largest_moves(spreads, _MAX_SPREAD_MOVERS), "spread")
    moved |= dict.fromkeys([c for c in stressed[:_MAX_STRESS_MOVERS] if c not in moved], "stress")
    searched = {*moved, *watch[:_MAX_SEARCHED]}

    def completed(country: Country) -> Country:
        code = country.entity
        # A mover gets the same top story as its own page. That search is too slow for all
        # countries.
        top = [] if code in moved else _top_story(ranked, code)
        if not top and code in searched and country.now.figures.documents:
            top = run(stories, ws, period, entity=code, topic=topic, limit=MAX_STORIES)[:1]
        return replace(_with_events(country, happened), stories=top, watched=code in watch)

    countries = {code: completed(country) for code, country in read.items()}
    _illustrate(ws, shown, countries)
    movers = [Mover(countries[code], measure) for code, measure in moved.items()]
    return Overview(
        {**names, **{code: country.name for code, country in countries.items()}},
        shown,
        [_with_its_story(ws, mover, ranked, topic) for mover in movers],
        happened,
        countries,
    )


def story_with(
    ws: Workspace,
    document: int,
    period: Window,
    entity: str | None = None,
    topic: str | None = None,
    run: Run = at_once,
) -> Told | None:
    """Find the story that contains an article, in all the news or in one entity's."""

    def first_among(limit: int | None) -> Story | None:
        found = run(stories, ws, period, entity=entity, topic=topic, limit=limit)
        return next((one for one in found if any(a.id == document for a in one.articles)), None)

    # First try the limit of the page that linked here, because its list may be cached.
    if not (story := first_among(MAX_STORIES if entity else _MAX_RANKED) or first_among(None)):
        return None
    shown = [Told(story)]
    happened = run(events, ws, period, entity=entity, topic=topic)
    read = read_countries(ws, _countries_of(ws, shown), period, topic)
    _illustrate(ws, shown, {code: _with_events(each, happened) for code, each in read.items()})
    return shown[0]


def all_countries(
    ws: Workspace, period: Window, topic: str | None, watch: Sequence[str], run: Run = at_once
) -> list[Country]:
    """List the watched countries, then by attention all others with news or a quote in a period."""
    members = followed(ws)
    named = count_documents(ws, selection_for(ws, period, topic).naming(members))
    codes = list(dict.fromkeys([*watch, *sorted({*named, *charted_quotes(ws, members, period)})]))
    read = read_countries(ws, codes, period, topic, run=run)
    countries = {code: replace(each, watched=code in watch) for code, each in read.items()}
    return Overview(countries=countries).covered


def _countries_of(ws: Workspace, shown: Sequence[Told]) -> list[str]:
    members = followed(ws)
    return [code for each in shown for code in each.story.entities if code in members]


def _with_events(country: Country, happened: Sequence[Event]) -> Country:
    return replace(country, events=[each for each in happened if each.entity == country.entity])


def _illustrate(ws: Workspace, shown: Sequence[Told], countries: Mapping[str, Country]) -> None:
    """Attach its opening passage and its charts to each story."""
    passages = opening_passages(ws, {each.story.document: each.story.entities for each in shown})
    for each in shown:
        each.passage = passages.get(each.story.document)
    give_charts(shown, countries)


def _with_its_story(
    ws: Workspace, mover: Mover, ranked: Sequence[Story], topic: str | None
) -> Mover:
    """If a mover's stress rose, attach the story that contains most of its stress articles.

    That may be another country's story, as when a lender is named in its borrower's trouble.
    """
    if not mover.is_rise_of_stress:
        return mover
    code, period = mover.country.entity, mover.country.now.period
    with ws.db.read() as connection:
        selection = selection_for(ws, period, topic).naming([code])
        stressed = documents_of_countries(connection, selection)[1][code]
    held = [sum(article.id in stressed for article in story.articles) for story in ranked]
    if not any(held):
        return mover
    return mover._replace(country=replace(mover.country, stories=[ranked[held.index(max(held))]]))


def _top_story(ranked: Sequence[Story], code: str) -> list[Story]:
    """Find the first story that is mainly about a country, as a list that may be empty."""
    return [story for story in ranked if story.entities[:1] == [code]][:1]
