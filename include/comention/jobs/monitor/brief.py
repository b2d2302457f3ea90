"""Gathering the brief of one country."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.names import counted_beside, names_of
from comention.jobs.corpus.selecting import entity_code, selection_for
from comention.jobs.credits import credits_for
from comention.jobs.monitor.events import events
from comention.jobs.monitor.series import figures_of, last_quote, quotes_of
from comention.jobs.monitor.stories import stories
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.brief import Brief, Named, Standing
from comention.windows import Window

_MAX_STORIES = 10
_MAX_PARTNERS = 10
_MAX_NAMES = 15
_KINDS_OF_NAMES = frozenset({"central_bank", "company", "institution", "leader", "rating_agency"})
_MIN_CHART_DAYS = 90
_MAX_CHART_POINTS = 200


def brief(ws: Workspace, entity: str, period: Window, topic: str | None = None) -> Brief:
    """Gather what happened to a country, given by its code or name, in a period."""
    code = entity_code(ws, entity)
    selection = selection_for(ws, period, topic).naming([code])
    before = Window(period.start - timedelta(days=period.days), period.start)
    moving = _moving_periods(min(before.start, period.end - timedelta(_MIN_CHART_DAYS)), period)
    periods = [period, before, *moving]
    groups = ({"country"}, _MAX_PARTNERS), (_KINDS_OF_NAMES, _MAX_NAMES)
    # The counting is mostly the database's work, which goes on while Python reads the articles.
    with ThreadPoolExecutor(1) as counting:
        figures = counting.submit(lambda: dict(figures_of(ws, [code], periods, topic)))
        beside = counting.submit(counted_beside, ws, selection, groups)
        its_stories = stories(ws, period, entity=code, topic=topic, limit=_MAX_STORIES)
        its_events = events(ws, period, entity=code, topic=topic)
    now, previous, *trend = figures.result()[code]
    charted = Window(moving[0].last_day, period.end)
    quotes = quotes_of(ws, [code], charted).get(code, [])
    quotes = [each for each in quotes if each.instrument == quotes[-1].instrument]
    with ws.db.read() as connection:
        credits = credits_for(connection, charted, {each.source for each in quotes})
    partners, names = (
        [Named(each.code, each.name, count, each.kind) for each, count in group]
        for group in beside.result()
    )
    name = names_of(ws, [code]).get(code) or load_ontology(ws.home.ontology).entities[code].name
    return Brief(
        entity=code,
        name=name,
        now=Standing(period, now, last_quote(quotes, period)),
        previous=Standing(before, previous, last_quote(quotes, before)),
        stories=its_stories,
        events=its_events,
        partners=partners,
        names=names,
        trend=list(zip(moving, trend, strict=True)),
        quotes=quotes,
        counts=selection.describe(name),
        topic=selection.topic.title if selection.topic else None,
        gaps=gaps_in(ws, selection.during(Window(before.start, period.end))),
        credits=credits,
        synthetic=ws.home.synthetic,
    )


def _moving_periods(first: date, period: Window) -> list[Window]:
    """List the weeks that end on each day from ``first`` on. A long span has fewer and longer ones.

    One day's share jumps about, most of all on weekends, which have few articles.
    """
    days = (period.end - first).days
    step = -(-days // _MAX_CHART_POINTS)
    length = timedelta(weeks=step)
    ends = (period.end - timedelta(days=back) for back in reversed(range(0, days + step - 1, step)))
    return [Window(end - length, end) for end in ends]
