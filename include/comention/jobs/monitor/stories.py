"""Finding a period's stories in all the news, for a study or for one entity."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from comention.errors import InputError
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.sampling import evenly
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.workspace import Workspace
from comention.monitor.stories import Story
from comention.monitor.stories.grouping import Group, add_by_title, carry_on, group, weigh
from comention.monitor.stories.reading import Entity, Reading
from comention.monitor.stories.story import Title, in_time
from comention.monitor.stories.telling import tell
from comention.report.why.themes import NO_THEMES
from comention.store.corpus.entities import entities_of_class
from comention.store.corpus.evidence import count_by_entity
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.db.database import Connection
from comention.store.monitor.stories import articles_by_id, readings, titles_of
from comention.study import COUNTRIES, Study
from comention.windows import Window

# At most this many of a month's articles are read and clustered. The others are assigned to groups
# by their titles.
_MAX_READ = 3000
_MAX_READ_OF_ENTITY = 500
_MAX_READ_OF_OTHERS = 300
_MAX_REPEATS_OF_OTHERS = 5
_PRIOR_DOCUMENTS = 5  # added to a country's usual count, so a small rise is not growth
_MONTH_DAYS = 31
_EARLIER_DAYS = 90  # a story's novelty is measured against this many earlier days
_MAX_EARLIER_DOCUMENTS = 15_000
_MIN_EARLIER_DAYS = 4
_MAX_OTHER_DOCUMENTS = 2000  # the pool from which ``_other_news`` draws its sample


def stories(
    ws: Workspace,
    period: Window,
    *,
    entity: str | None = None,
    topic: str | None = None,
    limit: int | None = None,
) -> list[Story]:
    """List a period's stories, the most important first. A study's are about its members.

    Args:
        entity: The code of a country or of any other entity that the stories must be about.
        topic: The name of a topic that their articles must be on.
        limit: The maximum number of stories to return.
    """
    if limit is not None and limit < 0:
        raise InputError(f"The limit is {limit}, and cannot be negative.")
    selection = selection_for(ws, period, topic)
    study = ws.study if not entity or entity in ws.study.members else COUNTRIES
    if subjects := [entity] if entity else study.members:
        selection = selection.naming(subjects)
    with ws.db.read() as connection:
        found: dict[Group, None] = {}
        current: list[Group] = []
        for month in _months(period):
            current = carry_on(current, _groups(connection, selection.during(month), entity, study))
            found |= dict.fromkeys(current)
        ranked = sorted(found, key=_rank)[:limit]
        articles = articles_by_id(connection, [id_ for each in ranked for id_ in each.ids])
    warn_of_gaps(ws, selection)

    def is_theme(named: Entity) -> bool:
        is_subject = named.is_place or named.code == entity or named.code in study.firms
        return not (named.kind in NO_THEMES or is_subject)

    built = (tell(each, map(articles.__getitem__, each.ids), is_theme) for each in ranked)
    return [replace(story, of_entity=entity) for story in built]


def _rank(found: Group) -> tuple[object, ...]:
    return -found.score, in_time(found.candidates[0].article)


def _months(period: Window) -> Iterator[Window]:
    """Split a period into equal parts of about a month, so that the work grows linearly."""
    parts = max(1, round(period.days / _MONTH_DAYS))
    starts = (period.start + timedelta(period.days * part // parts) for part in range(parts + 1))
    return (Window(start, end) for start, end in pairwise(starts))


def _groups(
    connection: Connection, selection: Selection, entity: str | None, study: Study
) -> list[Group]:
    """Group and score the articles of about a month."""
    titles = titles_of(connection, selection)
    if not titles:
        return []
    sample = _sample(titles, _MAX_READ_OF_ENTITY if entity else _MAX_READ)
    read = readings(connection, sample, frozenset(study.members if study.firms else ()))
    wanted = selection.entities
    own = [each for each in read if not wanted or wanted & each.subjects]
    others = _other_news(connection, selection, sample) if entity and own else []
    groups = group([each for each in own if not each.wrap] or own, others, entity)
    add_by_title(groups, [each for each in titles if each[-1] not in sample])
    _weigh(connection, selection, groups, of_one=bool(entity))
    return groups


def _other_news(connection: Connection, selection: Selection, sample: set[int]) -> list[Reading]:
    """Read a sample of the period's other articles, as a background for word frequencies.

    Without them, the words that are typical of an entity would seem common.
    """
    if not (room := _MAX_READ_OF_ENTITY - len(sample)):
        return []
    news = _news(connection, selection.period)
    days = _some_days(news, _MAX_OTHER_DOCUMENTS, 1)
    titles = titles_of(connection, replace(selection, entities=None, topic=None), days)
    others = readings(connection, _sample(titles, min(room, _MAX_READ_OF_OTHERS)) - sample)
    # Repeat the sample to weight it, because all of the entity's own articles were read.
    return others * min(_MAX_REPEATS_OF_OTHERS, sum(news.values()) // max(1, len(others)))


def _weigh(
    connection: Connection, selection: Selection, groups: Sequence[Group], *, of_one: bool
) -> None:
    """Score the groups, using the preceding months to measure their novelty."""
    assert selection.period
    start = selection.period.day_numbers.start
    before = selection.during(range(start - _EARLIER_DAYS, start))
    news = _news(connection, before.period)
    if not (days := _some_days(news, _MAX_EARLIER_DOCUMENTS, _MIN_EARLIER_DAYS)):
        weigh(groups, [], 0, {})
        return
    scale = sum(_news(connection, selection.period).values()) / sum(news[day] for day in days)
    growth = {}
    if not of_one:
        countries = selection.entities or entities_of_class(connection, "country").values()
        usual = count_by_entity(connection, before.naming(countries), days)
        now = count_by_entity(connection, selection.naming(countries))
        growth = {
            code: n / (scale * usual.get(code, 0) + _PRIOR_DOCUMENTS) for code, n in now.items()
        }
    weigh(groups, [title for _, title, _, _ in titles_of(connection, before, days)], scale, growth)


def _news(connection: Connection, period: Window | None) -> dict[date, int]:
    return selected_by_day(connection, Selection(period))


def _some_days(news: dict[date, int], documents: int, min_days: int) -> list[date]:
    """Sample days evenly: at least ``min_days``, and enough to hold about ``documents``."""
    return evenly(list(news), max(min_days, len(news) * documents // max(1, sum(news.values()))))


def _sample(titles: Sequence[Title], size: int) -> set[int]:
    return {id_ for *_, id_ in evenly(titles, size)}
