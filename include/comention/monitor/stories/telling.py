"""Turning a group of articles into a story: its headline, its steps, its places and its themes."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date

from comention.monitor.stories import titles
from comention.monitor.stories.grouping import Candidate, Group
from comention.monitor.stories.reading import Entity
from comention.monitor.stories.story import Article, Step, Story, in_time

_BUSY_DAY_POWER = 0.25  # favours a headline of the day on which most happened
_MAX_STEPS = 12
_MAX_PLACES = 5
_MAX_THEMES = 5
_MIN_PLACE_SHARE = 0.25  # of the main place's prominence
_MIN_THEME_SHARE = 0.2  # of the articles


def tell(group: Group, members: Iterable[Article], is_theme: Callable[[Entity], bool]) -> Story:
    """Build the story of a group, whose articles are the ``members``."""
    articles = sorted(members, key=in_time)
    counts = Counter(each.published.date() for each in articles)
    lead = _best(
        group.candidates,
        lambda each: each.in_group * counts[each.article.published.date()] ** _BUSY_DAY_POWER,
    )
    places = sorted(group.places, key=lambda code: (-group.places[code], code))[:_MAX_PLACES]
    return Story(
        titles.headline(lead),
        articles[0].published.date(),
        articles[-1].published.date(),
        len(articles),
        [
            code
            for code in places
            if group.places[code] >= _MIN_PLACE_SHARE * group.places[places[0]]
        ],
        _themes(group, is_theme),
        articles,
        lead.url,
        _steps(counts, group.candidates),
        lead.id,
    )


def _is_news(candidate: Candidate) -> bool:
    return not (candidate.wrap or titles.is_side_piece(candidate.article.title))


def _best(candidates: Iterable[Candidate], typical: Callable[[Candidate], float]) -> Article:
    """Choose the most typical news article, or else the most typical of the others."""
    return max(candidates, key=lambda each: (_is_news(each), typical(each))).article


def _steps(counts: Counter[date], candidates: Sequence[Candidate]) -> list[Step]:
    """Build a story's timeline from its first day with news and its busiest later days.

    A larger story gets more steps.
    """
    by_day = defaultdict(list)
    for each in [*filter(_is_news, candidates)] or candidates:
        by_day[each.article.published.date()].append(each)
    first, *later = sorted(by_day)
    further = min(_MAX_STEPS, math.ceil(math.sqrt(2 * counts.total()))) - 1
    days = [first, *sorted(sorted(later, key=lambda day: -counts[day])[:further])]
    sizes = [0] * len(days)
    for day, count in counts.items():
        sizes[max(0, bisect_right(days, day) - 1)] += count
    leads = (_best(by_day[day], lambda each: each.in_day) for day in days)
    return [
        Step(day, titles.headline(lead), lead.url, size)
        for day, lead, size in zip(days, leads, sizes, strict=True)
    ]


def _themes(group: Group, is_theme: Callable[[Entity], bool]) -> list[str]:
    read = len(group.candidates)
    min_count = max(min(2, read), _MIN_THEME_SHARE * read)
    frequent = [
        each for each, count in group.named.items() if count >= min_count and is_theme(each)
    ]
    chosen: list[str] = []
    for each in sorted(frequent, key=lambda each: (-group.themes[each], each.code)):
        if not any(f" {each.name} " in f" {better} " for better in chosen):
            chosen.append(each.name)  # "debt" adds nothing to "debt crisis"
    return chosen[:_MAX_THEMES]
