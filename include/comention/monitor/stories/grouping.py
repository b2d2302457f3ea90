"""Grouping about a month's articles, weighing the groups, and joining them from month to month."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from comention.monitor.stories import titles
from comention.monitor.stories.reading import Entity, Reading
from comention.monitor.stories.story import Article, Title
from comention.monitor.stories.vectors import (
    Vector,
    average_linkage,
    closest,
    cosines,
    dot,
    tf_idf,
    total,
    unit,
)

_DAYS_TO_FADE = 30  # articles this far apart are 1/e times as similar
_BARE_TITLE = 0.7  # the factor of each article without a text
_MIN_SIMILARITY = 0.09  # between the articles of a cluster, on average
_MIN_SAME_STORY = 0.33  # the cosine of two clusters on the same places
_MIN_SAME_CRISIS = 0.12  # and of two on one country's debt trouble
_MIN_TROUBLE_SHARE = 0.4  # of a cluster's articles
_MIN_LIKENESS = 0.7  # of an article to the rest of its story, as a share of the median
_MIN_ARTICLES_FOR_STRAYS = 4
_FULL_COHESION = 0.2  # the mean similarity of a close-knit story's articles
_BORROWER_FACTOR = 2  # a rescue is the borrower's story, however often its lender is named
_MIN_TITLE_FIT = 0.25
_KEY_WORDS = 3  # of a title, by which it is judged as a headline
_PROFILE_WORDS = 30
_MAX_DAYS_OUTSIDE = 2  # between a title and the articles of the group that it joins
_MAX_PAUSE_DAYS = 21  # in a story that goes on in the next month
_MAX_CRISIS_PAUSE_DAYS = 90
_MIN_NOVELTY = 0.3
_MAX_ATTENTION = 2  # the factor for a country that is seldom in the news


class Candidate(NamedTuple):
    """An article that may give a headline, and how typical it is of its group and of its day."""

    article: Article
    in_group: float
    in_day: float
    wrap: bool


@dataclass(eq=False)
class Group:
    """A story's documents. The candidates are those that were read, and the counts are theirs."""

    ids: list[int]
    candidates: list[Candidate]
    places: Counter[str]
    named: Counter[Entity]
    profile: Vector  # its weightiest words, of unit length
    importance: float  # of its average article
    troubled: str | None  # the country whose debt trouble it is about
    themes: Counter[Entity]  # how much each entity sets it apart
    score: float = 0

    @property
    def place(self) -> str | None:
        """The code of its main place."""
        return _main(self.places)

    def extend(self, later: "Group") -> None:
        """Take in the group that continues this one."""
        self.ids += later.ids
        self.candidates += later.candidates
        self.places += later.places
        self.named += later.named
        self.themes += later.themes
        self.score += later.score
        self.profile, self.troubled = later.profile, later.troubled


def group(
    readings: Sequence[Reading], others: Sequence[Reading] = (), entity: str | None = None
) -> list[Group]:
    """Cluster articles, which are in the order of time, and join the clusters of one story.

    The ``others`` only show which words are common. With an ``entity``, an article's importance
    is for that entity.
    """
    if not readings:
        return []
    every = [*readings, *others]
    vectors = tf_idf(readings, every)
    # All of an entity's articles name it, which would be enough to join two short ones.
    similarity = cosines(tf_idf(readings, every, without=f"@{entity}") if entity else vectors)
    same_places = cosines([_where([each]) for each in readings])
    placed = np.array([bool(each.places) for each in readings])
    days = np.array([each.article.published.toordinal() for each in readings], np.float32)
    # Two bare titles look alike if they share one name.
    sure = np.array([1 if each.has_text else _BARE_TITLE for each in readings], np.float32)
    for number, (row, near) in enumerate(zip(similarity, same_places, strict=True)):
        row *= np.exp(-abs(days - days[number]) / _DAYS_TO_FADE) * (sure * sure[number])
        # Two countries' rescues are told in the same words, so articles must share a place.
        row *= np.where(placed & placed[number] & (near == 0), 0, (1 + near) / 2)
    clusters = average_linkage(similarity, _MIN_SIMILARITY)
    named = Counter(mention.entity for each in every for mention in each.mentions)
    rarity = {one: math.log((len(every) + 1) / count) for one, count in named.items()}
    crises = _crises(readings)
    return [
        _group(
            [readings[row] for row in rows], [vectors[row] for row in rows], rarity, crises, entity
        )
        for joined in _join_clusters(clusters, readings, vectors, crises)
        for rows in _without_strays(joined, readings, vectors, crises)
    ]


def _where(readings: Sequence[Reading]) -> Vector:
    return unit(total(each.places for each in readings) or {"": 1})


def _crises(readings: Sequence[Reading]) -> set[str]:
    """Find the countries whose news is largely about their debt trouble."""
    about = Counter(code for each in readings for code in each.places)
    troubled = Counter(code for each in readings for code in each.troubled)
    return {code for code, count in troubled.items() if count >= _MIN_TROUBLE_SHARE * about[code]}


def _troubled(readings: Sequence[Reading], crises: Set[str]) -> str | None:
    """Give the country whose debt trouble these articles are about, if there is one."""
    counts = Counter(code for each in readings for code in each.troubled)
    for code, count in counts.most_common(1):
        if count >= _MIN_TROUBLE_SHARE * len(readings):
            return code
    # In a crisis, a vote in parliament is part of it, though no sentence may say so.
    main = _main(total(each.places for each in readings))
    return main if main in crises else None


def _main(places: Vector) -> str | None:
    return min(places, key=lambda code: (-places[code], code), default=None)


def _join_clusters(
    clusters: list[list[int]],
    readings: Sequence[Reading],
    vectors: Sequence[Vector],
    crises: Set[str],
) -> Iterable[list[int]]:
    """Join similar clusters on the same places. Less is asked of those on one debt crisis."""
    members = [[readings[row] for row in rows] for rows in clusters]
    troubled = np.array([_troubled(own, crises) or "" for own in members])
    one_crisis = (troubled[:, None] == troubled) & (troubled != "")
    similarity = cosines([unit(total(vectors[row] for row in rows)) for rows in clusters])
    same_places = np.sqrt(cosines([*map(_where, members)]))
    similarity *= np.where(one_crisis, 1 / _MIN_SAME_CRISIS, same_places / _MIN_SAME_STORY)
    for joined in average_linkage(similarity, 1, [*map(len, clusters)]):
        yield sorted(row for number in joined for row in clusters[number])


def _without_strays(
    rows: list[int], readings: Sequence[Reading], vectors: Sequence[Vector], crises: Set[str]
) -> list[list[int]]:
    """Split off each article that is far less like a story than its usual one.

    A crisis has many sides, so it keeps every article that ties its country to debt trouble.
    """
    if len(rows) < _MIN_ARTICLES_FOR_STRAYS:
        return [rows]
    centre = total(vectors[row] for row in rows)
    likeness = {row: dot(vectors[row], centre) - 1 for row in rows}  # less that to itself
    least = _MIN_LIKENESS * median(likeness.values())
    troubled = _troubled([readings[row] for row in rows], crises)
    strays = {
        row for row in rows if likeness[row] < least and troubled not in readings[row].troubled
    }
    return [[row for row in rows if row not in strays], *([row] for row in sorted(strays))]


def _group(
    readings: Sequence[Reading],
    vectors: Sequence[Vector],
    rarity: Mapping[Entity, float],
    crises: Set[str],
    entity: str | None,
) -> Group:
    centre = total(vectors)
    days = [each.article.published.date() for each in readings]
    by_day = defaultdict(list)
    for day, vector in zip(days, vectors, strict=True):
        by_day[day].append(vector)
    day_centres = {day: total(own) for day, own in by_day.items()}
    stems = unit({name: weight for name, weight in centre.items() if not name.startswith("@")})
    named: Counter[Entity] = Counter()
    themes: dict[Entity, float] = defaultdict(float)
    for each in readings:
        for mention in each.mentions:
            named[mention.entity] += 1
            themes[mention.entity] += (
                rarity[mention.entity]
                * mention.times**0.25
                * (1 + mention.in_opening + mention.in_title)
            )
    places, troubled = Counter(total(each.places for each in readings)), _troubled(readings, crises)
    if troubled:
        places[troubled] *= _BORROWER_FACTOR
    importance = fmean(each.importance_for(entity) for each in readings)
    if not troubled and (pairs := len(readings) * (len(readings) - 1)):
        # Loosely related articles, such as a month's statistics, are a subject and hardly a story.
        cohesion = (dot(centre, centre) - len(readings)) / pairs
        importance *= min(1, cohesion / _FULL_COHESION)
    return Group(
        [each.article.id for each in readings],
        [
            Candidate(
                each.article,
                _typical(each, vector, centre),
                _typical(each, vector, day_centres[day]),
                each.wrap,
            )
            for each, vector, day in zip(readings, vectors, days, strict=True)
        ],
        places,
        named,
        dict(Counter(stems).most_common(_PROFILE_WORDS)),
        importance,
        troubled,
        Counter(themes),
    )


def _typical(reading: Reading, vector: Vector, centre: Vector) -> float:
    """Measure how well both an article and its title alone stand for some articles."""
    fit = sum(sorted(centre.get(word, 0) for word in reading.title_words)[-_KEY_WORDS:])
    # The full report of an event has a better headline than a snippet of someone's remarks.
    fullness = math.log(2 + len(reading.mentions))
    return dot(vector, centre) * fit * fullness


def add_by_title(groups: Sequence[Group], unread: Sequence[Title]) -> None:
    """Let each article that was not read join the group that its title fits, if there is one."""
    spans = [
        range(
            each.candidates[0].article.published.toordinal() - _MAX_DAYS_OUTSIDE,
            each.candidates[-1].article.published.toordinal() + _MAX_DAYS_OUTSIDE + 1,
        )
        for each in groups
    ]
    fitting = _fitting(groups, (title for _, title, _, _ in unread))
    fitting = {title: number for title, number in fitting.items() if not titles.is_wrap(title)}
    for day, title, _, id_ in unread:
        if (number := fitting.get(title)) is not None and day in spans[number]:
            groups[number].ids.append(id_)


def weigh(
    groups: Sequence[Group], earlier: Sequence[str], scale: float, growth: Mapping[str, float]
) -> None:
    """Score each group by its size, its importance and its novelty.

    ``earlier`` are titles of the months before, each of which stands for ``scale`` articles now.
    ``growth`` says how many times its usual coverage a country has.
    """
    fitting = Counter(map(_fitting(groups, earlier).get, earlier))
    for number, each in enumerate(groups):
        size = len(each.ids)
        novelty = max(_MIN_NOVELTY, size / (size + 2 * scale * fitting[number]))
        each.score = size * each.importance * novelty
    unexplained = dict(growth)
    for each in sorted(groups, key=lambda each: -each.score):
        # A country's first story is the reason for its coverage.
        factor = math.sqrt(max(1, unexplained.pop(each.place or "", 1)))
        each.score *= min(_MAX_ATTENTION, factor)


def _fitting(groups: Sequence[Group], texts: Iterable[str]) -> dict[str, int]:
    """Give the number of the group that each title fits, if it fits one of several articles."""
    numbers = [number for number, each in enumerate(groups) if len(each.candidates) > 1]
    profiles = [groups[number].profile for number in numbers]
    distinct = list(set(texts))
    found = closest([*map(titles.words, distinct)], profiles, _MIN_TITLE_FIT).tolist()
    return {text: numbers[best] for text, best in zip(distinct, found, strict=True) if best >= 0}


def carry_on(before: Sequence[Group], groups: Sequence[Group]) -> list[Group]:
    """Add each of a month's groups to the one from ``before`` that it continues.

    Returns the groups that may go on: this month's, extended or new, and the resting crises.
    """
    by_place = defaultdict(list)
    for each in before:
        by_place[each.place].append(each)
    pairs = sorted(
        (-likeness, number, order)
        for number, later in enumerate(groups)
        for order, earlier in enumerate(by_place[later.place] if later.place else ())
        if (likeness := _continuity(earlier, later)) >= 1
    )
    current, taken = list(groups), set()
    for _, number, order in pairs:
        earlier = by_place[groups[number].place][order]
        if current[number] is groups[number] and earlier not in taken:
            taken.add(earlier)
            current[number] = earlier
    for story, later in zip(current, groups, strict=True):
        if story is not later:
            story.extend(later)
    latest = max((each.candidates[-1].article.published for each in groups), default=None)
    return current + [
        each
        for each in before
        if each.troubled
        and each not in taken
        and (not latest or _days_since(each, latest) <= _MAX_CRISIS_PAUSE_DAYS)
    ]


def _days_since(earlier: Group, moment: datetime) -> int:
    return (moment - earlier.candidates[-1].article.published).days


def _continuity(earlier: Group, later: Group) -> float:
    """Give the similarity of two groups, as a multiple of what one story needs."""
    one_crisis = later.troubled and earlier.troubled == later.troubled
    pause = _days_since(earlier, later.candidates[0].article.published)
    if pause > (_MAX_CRISIS_PAUSE_DAYS if one_crisis else _MAX_PAUSE_DAYS):
        return 0
    return dot(earlier.profile, later.profile) / (
        _MIN_SAME_CRISIS if one_crisis else _MIN_SAME_STORY
    )
