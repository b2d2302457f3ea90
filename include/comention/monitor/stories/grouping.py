"""Clustering a month's articles into groups, scoring the groups, and joining them across months."""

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
_TITLE_ONLY_FACTOR = 0.7  # multiplies the similarities of an article that has no body
_MIN_SIMILARITY = 0.09  # the mean similarity between the articles of a cluster
_MIN_SAME_STORY = 0.33  # the cosine at which two clusters on the same places are joined
_MIN_SAME_CRISIS = 0.12  # the same, for two clusters on one country's debt trouble
_MIN_TROUBLE_SHARE = 0.4  # the share of articles that must tie a country to debt trouble
# An article is an outlier if its similarity to the rest of its story is below this share of the
# story's median.
_MIN_RELATIVE_SIMILARITY = 0.7
_MIN_ARTICLES_FOR_OUTLIERS = 4
_FULL_COHESION = 0.2  # the mean similarity of a close-knit story's articles
_BORROWER_FACTOR = 2  # a rescue is the borrower's story, however often its lender is named
_MIN_TITLE_FIT = 0.25
_KEY_WORDS = 3  # how many of a title's words count when it is scored as a headline
_PROFILE_WORDS = 30
_MAX_DAYS_OUTSIDE = 2  # how far outside a group's dates an article may join it by title
_MAX_PAUSE_DAYS = 21  # the longest gap in a story that continues in the next month
_MAX_CRISIS_PAUSE_DAYS = 90
_MIN_NOVELTY = 0.3
_MAX_COVERAGE_BOOST = 2  # the largest boost for a country with more coverage than usual


class Candidate(NamedTuple):
    """An article that may supply a headline, with how typical it is of its group and its day.

    ``wrap`` says whether it is a market wrap: a summary of a broad market's day.
    """

    article: Article
    in_group: float
    in_day: float
    wrap: bool


@dataclass(eq=False)
class Group:
    """The documents of one story.

    ``ids`` lists all of them. ``candidates`` are those whose opening and mentions were read, and
    the counters cover only these.
    """

    ids: list[int]
    candidates: list[Candidate]
    places: Counter[str]
    named: Counter[Entity]
    profile: Vector  # the heaviest word stems of its unit-length centroid
    importance: float  # the mean importance of its articles
    troubled: str | None  # the country whose debt trouble it is about
    themes: Counter[Entity]  # how strongly each entity distinguishes it from other groups
    score: float = 0

    @property
    def place(self) -> str | None:
        """The code of its main place."""
        return _main_place(self.places)

    def extend(self, later: "Group") -> None:
        """Merge a later group that continues this story into this one."""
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
    """Cluster articles, which must be sorted by time, and return a group for each story.

    The ``others`` are not clustered, and only count towards word frequencies. If an ``entity`` is
    given, each article's importance is measured for that entity.
    """
    if not readings:
        return []
    every = [*readings, *others]
    vectors = tf_idf(readings, every)
    # All of an entity's articles name it, which would be enough to join two short ones.
    similarity = cosines(tf_idf(readings, every, without=f"@{entity}") if entity else vectors)
    same_places = cosines([_place_vector([each]) for each in readings])
    placed = np.array([bool(each.places) for each in readings])
    days = np.array([each.article.published.toordinal() for each in readings], np.float32)
    # Two articles without a body look alike as soon as their titles share one name.
    confidence = np.array(
        [1 if each.has_text else _TITLE_ONLY_FACTOR for each in readings], np.float32
    )
    for number, (row, near) in enumerate(zip(similarity, same_places, strict=True)):
        row *= np.exp(-abs(days - days[number]) / _DAYS_TO_FADE) * (confidence * confidence[number])
        # Two countries' rescues are reported in the same words, so articles must share a place.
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
        for rows in _split_off_outliers(joined, readings, vectors, crises)
    ]


def _place_vector(readings: Sequence[Reading]) -> Vector:
    return unit(total(each.places for each in readings) or {"": 1})


def _crises(readings: Sequence[Reading]) -> set[str]:
    """Find the countries whose news is largely about their debt trouble."""
    about = Counter(code for each in readings for code in each.places)
    troubled = Counter(code for each in readings for code in each.troubled)
    return {code for code, count in troubled.items() if count >= _MIN_TROUBLE_SHARE * about[code]}


def _troubled_country(readings: Sequence[Reading], crises: Set[str]) -> str | None:
    """Return the country whose debt trouble these articles are about, if there is one."""
    counts = Counter(code for each in readings for code in each.troubled)
    for code, count in counts.most_common(1):
        if count >= _MIN_TROUBLE_SHARE * len(readings):
            return code
    # During a debt crisis, news such as a vote in parliament belongs to the crisis, even if no
    # sentence says so.
    main = _main_place(total(each.places for each in readings))
    return main if main in crises else None


def _main_place(places: Vector) -> str | None:
    return min(places, key=lambda code: (-places[code], code), default=None)


def _join_clusters(
    clusters: list[list[int]],
    readings: Sequence[Reading],
    vectors: Sequence[Vector],
    crises: Set[str],
) -> Iterable[list[int]]:
    """Join similar clusters on the same places, and yield the rows of each joined cluster.

    Two clusters on the same country's debt crisis need less similarity.
    """
    members = [[readings[row] for row in rows] for rows in clusters]
    troubled = np.array([_troubled_country(own, crises) or "" for own in members])
    one_crisis = (troubled[:, None] == troubled) & (troubled != "")
    similarity = cosines([unit(total(vectors[row] for row in rows)) for rows in clusters])
    same_places = np.sqrt(cosines([*map(_place_vector, members)]))
    similarity *= np.where(one_crisis, 1 / _MIN_SAME_CRISIS, same_places / _MIN_SAME_STORY)
    for joined in average_linkage(similarity, 1, [*map(len, clusters)]):
        yield sorted(row for number in joined for row in clusters[number])


def _split_off_outliers(
    rows: list[int], readings: Sequence[Reading], vectors: Sequence[Vector], crises: Set[str]
) -> list[list[int]]:
    """Split off the articles that are far less similar to a story than its median article.

    Returns the remaining rows, followed by a list for each outlier. A debt crisis covers many
    subjects, so it keeps every article that ties its country to debt trouble.
    """
    if len(rows) < _MIN_ARTICLES_FOR_OUTLIERS:
        return [rows]
    centre = total(vectors[row] for row in rows)
    # Subtracting 1 removes each article's similarity to itself.
    similarity = {row: dot(vectors[row], centre) - 1 for row in rows}
    threshold = _MIN_RELATIVE_SIMILARITY * median(similarity.values())
    troubled = _troubled_country([readings[row] for row in rows], crises)
    outliers = {
        row
        for row in rows
        if similarity[row] < threshold and troubled not in readings[row].troubled
    }
    return [[row for row in rows if row not in outliers], *([row] for row in sorted(outliers))]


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
    places, troubled = (
        Counter(total(each.places for each in readings)),
        _troubled_country(readings, crises),
    )
    if troubled:
        places[troubled] *= _BORROWER_FACTOR
    importance = fmean(each.importance_for(entity) for each in readings)
    if not troubled and (pairs := len(readings) * (len(readings) - 1)):
        # Loosely related articles, such as a month's statistics, share a subject but are hardly a
        # story, so they count for less.
        cohesion = (dot(centre, centre) - len(readings)) / pairs
        importance *= min(1, cohesion / _FULL_COHESION)
    return Group(
        [each.article.id for each in readings],
        [
            Candidate(
                each.article,
                _typicality(each, vector, centre),
                _typicality(each, vector, day_centres[day]),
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


def _typicality(reading: Reading, vector: Vector, centre: Vector) -> float:
    """Score how well an article, and its title alone, represent the articles around ``centre``."""
    fit = sum(sorted(centre.get(word, 0) for word in reading.title_words)[-_KEY_WORDS:])
    # The full report of an event has a better headline than a snippet of someone's remarks.
    fullness = math.log(2 + len(reading.mentions))
    return dot(vector, centre) * fit * fullness


def add_by_title(groups: Sequence[Group], unread: Sequence[Title]) -> None:
    """Add each article that was not read to the group that its title matches, if there is one."""
    spans = [
        range(
            each.candidates[0].article.published.toordinal() - _MAX_DAYS_OUTSIDE,
            each.candidates[-1].article.published.toordinal() + _MAX_DAYS_OUTSIDE + 1,
        )
        for each in groups
    ]
    fitting = _match_titles(groups, (title for _, title, _, _ in unread))
    fitting = {title: number for title, number in fitting.items() if not titles.is_wrap(title)}
    for day, title, _, id_ in unread:
        if (number := fitting.get(title)) is not None and day in spans[number]:
            groups[number].ids.append(id_)


def weigh(
    groups: Sequence[Group], earlier: Sequence[str], scale: float, growth: Mapping[str, float]
) -> None:
    """Score each group by its size, its importance and its novelty.

    ``earlier`` is a sample of titles from the preceding months, in which each title represents
    ``scale`` articles of this month. ``growth`` gives each country's coverage as a multiple of
    its usual coverage.
    """
    fitting = Counter(map(_match_titles(groups, earlier).get, earlier))
    for number, each in enumerate(groups):
        size = len(each.ids)
        novelty = max(_MIN_NOVELTY, size / (size + 2 * scale * fitting[number]))
        each.score = size * each.importance * novelty
    unexplained = dict(growth)
    for each in sorted(groups, key=lambda each: -each.score):
        # Only a country's top story is boosted, because it explains the extra coverage.
        factor = math.sqrt(max(1, unexplained.pop(each.place or "", 1)))
        each.score *= min(_MAX_COVERAGE_BOOST, factor)


def _match_titles(groups: Sequence[Group], texts: Iterable[str]) -> dict[str, int]:
    """Map each title to the index of the group that it matches best.

    Titles without a match are left out, and groups of a single article are ignored.
    """
    numbers = [number for number, each in enumerate(groups) if len(each.candidates) > 1]
    profiles = [groups[number].profile for number in numbers]
    distinct = list(set(texts))
    found = closest([*map(titles.words, distinct)], profiles, _MIN_TITLE_FIT).tolist()
    return {text: numbers[best] for text, best in zip(distinct, found, strict=True) if best >= 0}


def carry_on(before: Sequence[Group], groups: Sequence[Group]) -> list[Group]:
    """Merge each of a month's groups into the group from ``before`` that it continues, if any.

    Returns the groups that may continue next month: this month's groups, whether merged or new, and
    the earlier debt crises that have only paused.
    """
    by_place = defaultdict(list)
    for each in before:
        by_place[each.place].append(each)
    pairs = sorted(
        (-continuity, number, order)
        for number, later in enumerate(groups)
        for order, earlier in enumerate(by_place[later.place] if later.place else ())
        if (continuity := _continuity(earlier, later)) >= 1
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
    """Score how well a later group of articles continues an earlier one. From 1, it is one story.

    The score is the cosine of their words divided by a threshold, and 0 after a long pause. Two
    groups on the same country's debt crisis have a lower threshold, and may pause for longer.
    """
    if earlier.profile.keys().isdisjoint(later.profile):  # as with most pairs, and quick to see
        return 0
    one_crisis = later.troubled and earlier.troubled == later.troubled
    pause = _days_since(earlier, later.candidates[0].article.published)
    if pause > (_MAX_CRISIS_PAUSE_DAYS if one_crisis else _MAX_PAUSE_DAYS):
        return 0
    return dot(earlier.profile, later.profile) / (
        _MIN_SAME_CRISIS if one_crisis else _MIN_SAME_STORY
    )
