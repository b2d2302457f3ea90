"""Each country on its own: its attention, tone, main ties and changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from comention.report.changes import Change
from comention.report.ties import Tie
from comention.report.why.explanation import Attention
from comention.windows import Window


@dataclass(frozen=True)
class Profile:
    """A country's row in the report. Its shares are of all the articles that could count."""

    code: str
    name: str
    watched: bool
    articles: int
    share: float | None  # in the last month, or else in the whole window
    share_before: float | None  # in the two months before
    tone: float | None
    ties: list[Tie]  # of the news, the solid ones first
    changes: list[Change]  # solid ones only

    def other(self, pair: Tie | Change) -> str:
        """Give the code of this country's partner in a tie or a change."""
        return pair.b if pair.a == self.code else pair.a


def profiles(
    attention: Mapping[str, Attention],
    news: Mapping[date, int],
    window: Window,
    names: Mapping[str, str],
    *,
    watch: Sequence[str],
    ties: Sequence[Tie],
    changes: Sequence[Change],
) -> list[Profile]:
    """List the watched countries in the user's order, then the others by their recent attention.

    ``news`` has the number of all articles on each day.
    """
    earlier, last = window.parts() if window.monthly else (None, window)
    linked = sorted((tie for tie in ties if tie.in_news), key=lambda tie: bool(tie.why.thin))
    found = [
        Profile(
            code=code,
            name=names[code],
            watched=code in watch,
            articles=sum(own.by_day.values()),
            share=_share(own.by_day, news, last),
            share_before=_share(own.by_day, news, earlier) if earlier else None,
            tone=own.tone,
            ties=[tie for tie in linked if code in (tie.a, tie.b)],
            changes=[each for each in changes if code in (each.a, each.b) and not each.why.thin],
        )
        for code, own in attention.items()
    ]
    rank = {code: place for place, code in enumerate(watch)}
    return sorted(
        found, key=lambda one: (rank.get(one.code, len(rank)), -(one.share or 0), one.name)
    )


def _share(own: Mapping[date, int], news: Mapping[date, int], period: Window) -> float | None:
    days = [day for day in news if period.start <= day < period.end]
    return sum(own.get(day, 0) for day in days) / sum(news[day] for day in days) if days else None
