"""Gathering the brief of one country or firm."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.names import counted_beside
from comention.jobs.corpus.selecting import entity_code, selection_for
from comention.jobs.credits import credits_for
from comention.jobs.monitor.countries import Run, at_once, read_countries
from comention.jobs.monitor.events import events
from comention.jobs.monitor.stories import stories
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.brief import Brief, Named
from comention.windows import Window

MAX_STORIES = 10
_MAX_PARTNERS = 10
_MAX_NAMES = 15
_KINDS_OF_NAMES = ("central_bank", "company", "institution", "leader", "rating_agency")


def brief(
    ws: Workspace, entity: str, period: Window, topic: str | None = None, run: Run = at_once
) -> Brief:
    """Gather what happened to a country or a firm, given by its code or name, in a period."""
    code = entity_code(ws, entity)
    selection = selection_for(ws, period, topic).naming([code])
    only_firms = ws.study.firms and not ws.study.mixed
    kinds = ("country", *_KINDS_OF_NAMES) if only_firms else _KINDS_OF_NAMES
    groups = (ws.study.members or ("country",), _MAX_PARTNERS), (kinds, _MAX_NAMES)
    # The counting is mostly done by the database, so a thread runs it while Python reads the
    # articles.
    with ThreadPoolExecutor(1) as counting:
        figures = counting.submit(read_countries, ws, [code], period, topic)
        beside = counting.submit(run, counted_beside, ws, selection, groups)
        its_stories = run(stories, ws, period, entity=code, topic=topic, limit=MAX_STORIES)
        its_events = run(events, ws, period, entity=code, topic=topic)
    country = figures.result()[code]
    charted = Window(country.trend[0][0].last_day, period.end)
    with ws.db.read() as connection:
        credits = credits_for(connection, charted, {each.source for each in country.quotes.live})
    partners, names = (
        [Named(each.code, each.name, count, each.kind) for each, count in group]
        for group in beside.result() or ([], [])
    )
    return Brief(
        **vars(replace(country, stories=its_stories, events=its_events)),
        partners=partners,
        names=names,
        counts=selection.describe(country.name),
        topic=selection.topic.title if selection.topic else None,
        gaps=gaps_in(ws, selection.during(Window(country.previous.period.start, period.end))),
        credits=credits,
        synthetic=ws.home.synthetic,
        is_country=code in load_ontology(ws.home.ontology).regions,
    )
