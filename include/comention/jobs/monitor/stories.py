"""A period's stories, of all the news or of one entity."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import TypeVar

from comention.errors import InputError
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.workspace import Workspace
from comention.monitor.stories import Story
from comention.monitor.stories.grouping import Group, add_by_title, carry_on, group, weigh
from comention.monitor.stories.reading import Entity
from comention.monitor.stories.telling import in_time, tell
from comention.report.why.themes import NO_THEMES
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.db.database import Connection
from comention.store.monitor.stories import entities_by_id, readings, titled_articles, titles_on
from comention.windows import Window

_T = TypeVar("_T")

# Of a month's articles so many are read and clustered. The others are placed by their titles.
_MAX_READ = 3000
_MAX_READ_OF_ENTITY = 500
_MONTH_DAYS = 31
_EARLIER_DAYS = 90  # against which a story is new
_MAX_EARLIER_DOCUMENTS = 15_000
_MIN_EARLIER_DAYS = 4


def stories(
    ws: Workspace,
    period: Window,
    *,
    entity: str | None = None,
    topic: str | None = None,
    limit: int | None = None,
) -> list[Story]:
    """List a period's stories, the most important first.

    Args:
        entity: The code of a country or of any other entity that the stories must be about.
        topic: The name of a topic that their articles must be on.
        limit: How many stories to give at most.
    """
    if limit is not None and limit < 0:
        raise InputError(f"The limit is {limit}, and cannot be negative.")
    selection = selection_for(ws, period, topic)
    if entity:
        selection = selection.naming([entity])
    with ws.db.read() as connection:
        known = entities_by_id(connection)
        found: dict[Group, None] = {}
        current: list[Group] = []
        for month in _months(period):
            current = carry_on(current, _groups(connection, selection.during(month), known, entity))
            found |= dict.fromkeys(current)
    warn_of_gaps(ws, selection)
    theme_names = {
        each.code: each.name
        for each in known.values()
        if each.kind not in NO_THEMES and not each.is_place and each.code != entity
    }
    ranked = sorted(found, key=lambda each: (-round(each.score, 6), in_time(each.articles[0])))
    return [tell(each, theme_names) for each in ranked[:limit]]


def _months(period: Window) -> Iterator[Window]:
    """Cut a period into equal parts of about a month, so that the work grows linearly."""
    parts = max(1, round(period.days / _MONTH_DAYS))
    starts = (period.start + timedelta(period.days * part // parts) for part in range(parts + 1))
    return (Window(start, end) for start, end in pairwise(starts))


def _groups(
    connection: Connection, selection: Selection, known: dict[int, Entity], entity: str | None
) -> list[Group]:
    """Group and weigh the articles of about a month."""
    articles = sorted(titled_articles(connection, selection), key=in_time)
    if not articles:
        return []
    sample = _evenly(articles, _MAX_READ_OF_ENTITY if entity else _MAX_READ)
    read = readings(connection, sample, known)
    own = [each for each in read if not entity or entity in each.subjects]
    groups = group([each for each in own if not each.wrap] or own, entity)
    sampled = {each.id for each in sample}
    add_by_title(groups, [each for each in articles if each.id not in sampled])
    weigh(groups, *_earlier_titles(connection, selection))
    return groups


def _earlier_titles(connection: Connection, selection: Selection) -> tuple[list[str], float]:
    """Read titles of the months before, and say for how many of the period's articles each stands.

    With much news, some days stand for all.
    """
    assert selection.period
    days = selection.period.day_numbers
    before = range(days.start - _EARLIER_DAYS, days.start)
    news = selected_by_day(connection, Selection(Window.of_days(before)))
    if not news:
        return [], 0
    affordable = len(news) * _MAX_EARLIER_DOCUMENTS // sum(news.values())
    chosen = _evenly(list(news), max(_MIN_EARLIER_DAYS, affordable))
    spans = [Window(day, day + timedelta(1)) for day in chosen]
    if len(chosen) == len(news):
        spans = [Window.of_days(before)]
    titles = [title for span in spans for title in titles_on(connection, selection.during(span))]
    now = sum(selected_by_day(connection, Selection(selection.period)).values())
    return titles, now / sum(news[day] for day in chosen)


def _evenly(items: Sequence[_T], most: int) -> list[_T]:
    """Take at most so many items, spread evenly over the list."""
    count = min(len(items), most)
    return [items[(2 * place + 1) * len(items) // (2 * count)] for place in range(count)]
