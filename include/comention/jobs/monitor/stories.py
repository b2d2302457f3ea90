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
from comention.monitor.stories.story import in_time
from comention.monitor.stories.telling import tell
from comention.report.why.themes import NO_THEMES
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.db.database import Connection
from comention.store.monitor.stories import articles_by_id, entities_by_id, readings, titles_of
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
        ranked = sorted(found, key=_rank)[:limit]
        articles = articles_by_id(connection, [id_ for each in ranked for id_ in each.ids])
    warn_of_gaps(ws, selection)
    theme_names = {
        each.code: each.name
        for each in known.values()
        if each.kind not in NO_THEMES and not each.is_place and each.code != entity
    }
    return [tell(each, map(articles.__getitem__, each.ids), theme_names) for each in ranked]


def _rank(found: Group) -> tuple[object, ...]:
    return -found.score, in_time(found.candidates[0].article)


def _months(period: Window) -> Iterator[Window]:
    """Cut a period into equal parts of about a month, so that the work grows linearly."""
    parts = max(1, round(period.days / _MONTH_DAYS))
    starts = (period.start + timedelta(period.days * part // parts) for part in range(parts + 1))
    return (Window(start, end) for start, end in pairwise(starts))


def _groups(
    connection: Connection, selection: Selection, known: dict[int, Entity], entity: str | None
) -> list[Group]:
    """Group and weigh the articles of about a month."""
    titles = titles_of(connection, selection)
    if not titles:
        return []
    sample = {id_ for *_, id_ in _evenly(titles, _MAX_READ_OF_ENTITY if entity else _MAX_READ)}
    read = readings(connection, sample, known)
    own = [each for each in read if not entity or entity in each.subjects]
    groups = group([each for each in own if not each.wrap] or own, entity)
    add_by_title(groups, [each for each in titles if each[-1] not in sample])
    weigh(groups, *_earlier_titles(connection, selection))
    return groups


def _earlier_titles(connection: Connection, selection: Selection) -> tuple[list[str], float]:
    """Read titles of the months before, and say for how many of the period's articles each stands.

    With much news, some days stand for all.
    """
    assert selection.period
    days = selection.period.day_numbers
    before = Window.of_days(range(days.start - _EARLIER_DAYS, days.start))
    news = selected_by_day(connection, Selection(before))
    if not news:
        return [], 0
    affordable = len(news) * _MAX_EARLIER_DOCUMENTS // sum(news.values())
    chosen = _evenly(list(news), max(_MIN_EARLIER_DAYS, affordable))
    titles = [title for _, title, _, _ in titles_of(connection, selection.during(before), chosen)]
    now = sum(selected_by_day(connection, Selection(selection.period)).values())
    return titles, now / sum(news[day] for day in chosen)


def _evenly(items: Sequence[_T], most: int) -> list[_T]:
    """Take at most so many items, spread evenly over the list."""
    count = min(len(items), most)
    return [items[(2 * place + 1) * len(items) // (2 * count)] for place in range(count)]
