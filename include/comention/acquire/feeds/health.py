"""The health of fetching: each feed's state, gaps in polling, and shifts in a site's pages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from math import comb
from typing import Literal, NamedTuple, get_args

State = Literal["new", "ok", "quiet", "failing", "dead", "paused"]

_DAY = timedelta(days=1)
# An outage over a weekend does not make a feed dead, nor does one failed poll after a holiday.
_DEAD_AFTER = 3 * _DAY
_DEAD_FAILURES = 3
_QUIET_AFTER = 30 * _DAY  # even a central bank publishes monthly

Kind = Literal["whole", "teasers", "walls", "failures"]

# Values and prefixes of ``documents.failure`` for which the site was not contacted, or is not at
# fault.
NO_PAGE = "skipped: the entry has no page of its own"
LIVE_BLOG = "skipped: the page is a live blog, whose posts are separate stories"
_NOT_THE_SITES_FAULT = ("skipped:", "the entry has no link")
_WALL = re.compile(r"blocked:|failed: HTTP (?:40[123]|451)|refused: robots\.txt")

_KIND_NAMES: dict[Kind, str] = {
    "teasers": "only a teaser",
    "walls": "a wall",
    "failures": "no article",
}
# The numbers of latest articles that are compared with the rest.
_LATEST = (5, 8, 12, 20, 30, 50, 70, 100, 120, 150, 200, 300, 400)
_MIN_EARLIER = 8
_MIN_RISE = 0.3
# The level is strict, since hundreds of sites are tested every hour and bad pages come in runs.
_SIGNIFICANCE = 1e-4


class Gap(NamedTuple):
    """Days in a row on which nothing was polled, or on which most polls failed."""

    first: date
    last: date
    polls: int
    failed: int


class Result(NamedTuple):
    """What the store has recorded of an article."""

    text_origin: str | None
    partial: bool | None
    failure: str | None
    pending: bool


@dataclass(frozen=True)
class SiteHealth:
    """How many of a site's articles were of each kind, and a warning if that has shifted."""

    site: str
    whole: int = 0
    teasers: int = 0
    walls: int = 0
    failures: int = 0
    shift: str | None = None  # a sentence

    @property
    def articles(self) -> int:
        return self.whole + self.teasers + self.walls + self.failures

    @property
    def shares(self) -> dict[Kind, float]:
        """Each kind's share of the articles, from 0 to 1."""
        return {kind: getattr(self, kind) / (self.articles or 1) for kind in get_args(Kind)}


def feed_state(
    now: datetime, failures: int, error: str | None, worked: datetime, delivered: datetime
) -> State:
    """Return a polled feed's state, from its consecutive failures and its last poll's error.

    ``worked`` and ``delivered`` are the times of its last good poll and of its last new article.
    """
    if failures >= _DEAD_FAILURES and now - worked > _DEAD_AFTER:
        return "dead"
    return "failing" if error else "quiet" if now - delivered > _QUIET_AFTER else "ok"


def find_gaps(counts: Mapping[date, tuple[int, int]], first: date, end: date) -> list[Gap]:
    """Find the gaps from ``first`` until before ``end``, given each day's polls and failures."""
    gaps: list[Gap] = []
    for day in (first + number * _DAY for number in range((end - first).days)):
        made, failed = counts.get(day, (0, 0))
        if made and failed <= made / 2:
            continue
        if gaps and gaps[-1].last == day - _DAY and bool(gaps[-1].polls) == bool(made):
            gaps[-1] = Gap(gaps[-1].first, day, gaps[-1].polls + made, gaps[-1].failed + failed)
        else:
            gaps.append(Gap(day, day, made, failed))
    return gaps


@lru_cache(maxsize=1024)
def kind_of(result: Result) -> Kind | None:
    """Classify an article by what its page gave. None if that says nothing about the site."""
    failure = result.failure or ""
    if failure.startswith(_NOT_THE_SITES_FAULT):
        return None
    if result.partial:
        return "teasers"
    if result.text_origin == "page":
        return "whole"
    return "walls" if _WALL.match(failure) else "failures"


def find_shift(kinds: Sequence[Kind]) -> str | None:
    """Return a warning if a kind other than "whole" has become much more common, or else None.

    ``kinds`` has the latest articles first. The latest few are compared with the rest by Fisher's
    exact test, and the most significant rise is reported.

    >>> find_shift(["walls"] * 12 + ["whole"] * 30)
    '12 of the latest 12 pages gave a wall, against 0% of those before.'
    >>> find_shift(["walls", "whole"] * 20)
    """
    rises = []
    for kind, name in _KIND_NAMES.items():
        in_all = kinds.count(kind)
        for size in (size for size in _LATEST if in_all and size + _MIN_EARLIER <= len(kinds)):
            found = kinds[:size].count(kind)
            before = (in_all - found) / (len(kinds) - size)
            if found / size - before >= _MIN_RISE:
                finding = f"{found} of the latest {size} pages gave {name}"
                p_value = _hypergeometric_tail(found, size, in_all, len(kinds))
                rises.append((p_value, f"{finding}, against {before:.0%} of those before."))
    p_value, warning = min(rises, default=(1, None))
    return warning if p_value < _SIGNIFICANCE else None


def _hypergeometric_tail(found: int, drawn: int, marked: int, total: int) -> float:
    """Return the probability of at least ``found`` marked items among those drawn."""
    ways = (comb(marked, k) * comb(total - marked, drawn - k) for k in range(found, drawn + 1))
    return sum(ways) / comb(total, drawn)
