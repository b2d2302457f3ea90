"""Grouping about a month's articles, weighing the groups, and joining them from month to month."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from comention.monitor.stories import titles
from comention.monitor.stories.reading import Reading
from comention.monitor.stories.story import Article
from comention.monitor.stories.vectors import Matrix, average_linkage, closest, cosines, tf_idf

_DAYS_TO_FADE = 30  # articles this far apart are 1/e times as similar
_MIN_SIMILARITY = 0.1  # between the articles of a cluster, on average
_MIN_SAME_STORY = 0.4  # the cosine of two clusters on one place
_MIN_SAME_CRISIS = 0.2  # and of two on its debt trouble
_MIN_TROUBLE_SHARE = 0.5  # of a cluster's articles
_MIN_TITLE_FIT = 0.25
_PROFILE_WORDS = 30
_MAX_DAYS_OUTSIDE = 2  # between a title and the articles of the group that it joins
_MAX_PAUSE_DAYS = 21  # in a story that goes on in the next month
_MIN_NOVELTY = 0.3


class Candidate(NamedTuple):
    """An article that may give a headline, and how typical it is of its group and of its day."""

    article: Article
    in_group: float
    in_day: float
    wrap: bool


@dataclass(eq=False)
class Group:
    """A story's articles. The counts of ``places`` and ``named`` are of the candidates."""

    articles: list[Article]
    candidates: list[Candidate]
    places: Counter[str]
    named: Counter[str]
    profile: Mapping[str, float]  # its weightiest words, of unit length
    importance: float  # of its average article
    in_trouble: bool
    score: float = 0
    themes: Counter[str] = field(default_factory=Counter)

    @property
    def place(self) -> str | None:
        """The code of its main place."""
        return min(self.places, key=lambda code: (-self.places[code], code), default=None)

    def extend(self, later: "Group") -> None:
        """Take in the group that continues this one."""
        self.articles += later.articles
        self.candidates += later.candidates
        self.places += later.places
        self.named += later.named
        self.themes += later.themes
        self.score += later.score
        self.profile, self.in_trouble = later.profile, later.in_trouble


def group(readings: Sequence[Reading], entity: str | None = None) -> list[Group]:
    """Cluster articles, which are in the order of time, and join the clusters of one story."""
    if not readings:
        return []
    matrix, names = tf_idf(readings)
    similarity = cosines(matrix)
    days = np.array([each.article.published.toordinal() for each in readings], np.float32)
    for row, day in zip(similarity, days, strict=True):
        row *= np.exp(-abs(days - day) / _DAYS_TO_FADE)
    clusters = average_linkage(similarity, _MIN_SIMILARITY)
    named = Counter(mention.entity.code for each in readings for mention in each.mentions)
    rarity = {code: math.log((len(readings) + 1) / count) for code, count in named.items()}
    return [
        _group([readings[row] for row in rows], matrix[rows], names, rarity, entity)
        for rows in _join_clusters(clusters, readings, matrix)
    ]


def _places(readings: Iterable[Reading]) -> Counter[str]:
    total: Counter[str] = Counter()
    for each in readings:
        total.update(each.places)
    return total


def _in_trouble(readings: Sequence[Reading]) -> bool:
    return sum(each.in_trouble for each in readings) >= _MIN_TROUBLE_SHARE * len(readings)


def _join_clusters(
    clusters: list[list[int]], readings: Sequence[Reading], matrix: Matrix
) -> Iterable[list[int]]:
    """Join similar clusters on one place. Less similarity is asked of those on its debt trouble."""
    by_place = defaultdict(list)
    for rows in clusters:
        places = _places(readings[row] for row in rows)
        if places:
            by_place[min(places, key=lambda code: (-places[code], code))].append(rows)
        else:
            yield rows
    for own in by_place.values():
        sums = np.array([matrix[rows].sum(axis=0) for rows in own])
        # The length includes the features that have no column.
        hidden = [len(rows) - np.square(matrix[rows]).sum() for rows in own]
        lengths = np.sqrt(np.square(sums).sum(axis=1) + hidden, dtype=np.float32)
        trouble = np.array([_in_trouble([readings[row] for row in rows]) for rows in own])
        similarity = cosines(sums / lengths[:, None])
        similarity /= np.where(np.outer(trouble, trouble), _MIN_SAME_CRISIS, _MIN_SAME_STORY)
        for joined in average_linkage(similarity, 1, [len(rows) for rows in own]):
            yield sorted(row for place in joined for row in own[place])


def _group(
    readings: Sequence[Reading],
    matrix: Matrix,
    names: Sequence[str],
    rarity: Mapping[str, float],
    entity: str | None,
) -> Group:
    used = np.flatnonzero(matrix.any(axis=0))
    matrix = matrix[:, used]
    centre = matrix.sum(axis=0)
    days = np.array([each.article.published.toordinal() for each in readings])
    in_day = np.zeros(len(readings))
    for day in set(days.tolist()):
        in_day[days == day] = matrix[days == day] @ matrix[days == day].sum(axis=0)
    in_group = matrix @ centre
    stems = [
        (names[column], weight)
        for column, weight in zip(used.tolist(), centre.tolist(), strict=True)
    ]
    stems = sorted((each for each in stems if each[0][0] != "@"), key=lambda each: -each[1])
    length = math.hypot(*(weight for _, weight in stems))
    named: Counter[str] = Counter()
    themes: Counter[str] = Counter()
    for each in readings:
        for mention in each.mentions:
            code = mention.entity.code
            named[code] += 1
            themes[code] += rarity[code] * (1 + mention.in_opening + mention.in_title)
    return Group(
        [each.article for each in readings],
        [
            Candidate(each.article, round(float(typical), 4), round(float(of_day), 4), each.wrap)
            for each, typical, of_day in zip(readings, in_group, in_day, strict=True)
        ],
        _places(readings),
        named,
        {stem: weight / length for stem, weight in stems[:_PROFILE_WORDS]},
        sum(each.importance * each.places.get(entity or "", 1) for each in readings)
        / len(readings),
        _in_trouble(readings),
        themes=themes,
    )


def add_by_title(groups: Sequence[Group], articles: Sequence[Article]) -> None:
    """Let each article that was not read join the group that its title fits, if there is one."""
    groups = [each for each in groups if len(each.candidates) > 1]
    spans = [
        range(
            each.articles[0].published.toordinal() - _MAX_DAYS_OUTSIDE,
            each.articles[-1].published.toordinal() + _MAX_DAYS_OUTSIDE + 1,
        )
        for each in groups
    ]
    places = _fitting(groups, [each.title for each in articles])
    for article, place in zip(articles, places, strict=True):
        in_time = place >= 0 and article.published.toordinal() in spans[place]
        if in_time and not titles.is_wrap(article.title):
            groups[place].articles.append(article)


def weigh(groups: Sequence[Group], earlier: Sequence[str], scale: float) -> None:
    """Score each group by its size, its importance and its novelty.

    ``earlier`` are titles of the months before, each of which stands for ``scale`` articles now.
    """
    fitting = Counter(_fitting(groups, earlier))
    for place, each in enumerate(groups):
        size = len(each.articles)
        novelty = max(_MIN_NOVELTY, size / (size + 2 * scale * fitting[place]))
        each.score = size * each.importance * novelty


def _fitting(groups: Sequence[Group], texts: Sequence[str]) -> list[int]:
    profiles = [each.profile if len(each.candidates) > 1 else {} for each in groups]
    found: list[int] = closest([*map(titles.words, texts)], profiles, _MIN_TITLE_FIT).tolist()
    return found


def carry_on(before: Sequence[Group], groups: Sequence[Group]) -> list[Group]:
    """Add each of a month's groups to the one of the month ``before`` that it continues.

    Returns the groups of this month: those that were extended, and the new ones.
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
    return current


def _continuity(earlier: Group, later: Group) -> float:
    """Give the similarity of two groups, as a multiple of what one story needs."""
    pause = later.candidates[0].article.published - earlier.candidates[-1].article.published
    if pause.days > _MAX_PAUSE_DAYS:
        return 0
    shared = sorted(earlier.profile.keys() & later.profile.keys())
    cosine = sum(earlier.profile[word] * later.profile[word] for word in shared)
    return cosine / (
        _MIN_SAME_CRISIS if earlier.in_trouble and later.in_trouble else _MIN_SAME_STORY
    )
