"""The released ways to a tie's evidence, and to a report's words on one country."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from comention.jobs.results.why import Explainer
from comention.report import wording
from comention.report.changes import Change
from comention.report.content import Content
from comention.report.countries import Profile, solid_pairs
from comention.report.findings import grouped
from comention.report.headlines import Evidence, evidence_of
from comention.report.ties import Tie, described, explained_ties
from comention.report.why.explanation import Attention, Explanation
from comention.windows import Window
from comention.wording import listed


def evidence_reader(
    connection: Any, window: Window, *, min_mentions: int = 1, finance_only: bool = True
) -> Callable[[str, str], Evidence]:
    """Use comention.jobs.results.why.explain."""
    explain = Explainer(
        None, connection, window, min_mentions=min_mentions, finance_only=finance_only
    )
    return lambda a, b: evidence_of(explain(a, b))


def describe_ties(
    links: pd.DataFrame,
    changes: pd.DataFrame | None,
    names: Mapping[str, str],
    evidence: Callable[[str, str], Evidence],
) -> list[Tie]:
    """Use comention.report.ties.explained_ties."""
    ties = explained_ties(links, changes, names, Explanation)
    return [replace(tie, evidence=evidence(tie.a, tie.b)) for tie in ties]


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
    """Use the table "series" of comention.open_home()."""
    earlier, last = window.parts() if window.monthly else (None, window)

    def share(own: Attention, period: Window | None) -> float | None:
        days = [day for day in news if period and period.start <= day < period.end]
        named = sum(own.by_day.get(day, 0) for day in days)
        return named / sum(news[day] for day in days) if days else None

    found = [
        Profile(
            *(code, names[code], code in watch, sum(own.by_day.values())),
            *(share(own, last), share(own, earlier), own.tone),
            *solid_pairs(code, ties, changes),
        )
        for code, own in attention.items()
    ]
    rank = {code: place for place, code in enumerate(watch)}
    return sorted(
        found, key=lambda one: (rank.get(one.code, len(rank)), -(one.share or 0), one.name)
    )


def of_country(content: Content, profile: Profile) -> str:
    """Use brief() of comention.open_home()."""
    parts = [changes_of(profile)]
    if not profile.articles:
        parts.append("It counts in no article of this window.")
    elif profile.share is not None:
        before = profile.share_before
        earlier = "" if before is None else f" (before: {wording.share(before)})"
        parts.append(f"In {wording.share(profile.share)} of the articles{earlier}.")
    if profile.tone is not None:
        parts.append(f"{wording.tone(profile.tone)}.")
    if spread := content.month_spreads.get(profile.code):
        parts.append(f"{wording.capitalised(content.instrument.noun)} {described(spread)}.")
    if profile.ties:
        parts.append(f"Tied to {partners(content, profile)}.")
    return " ".join(filter(None, parts))


def partners(content: Content, profile: Profile) -> str:
    """Use Profile.ties."""
    names = [
        content.names[profile.other(tie)] + " (thin)" * bool(tie.why.thin) for tie in profile.ties
    ]
    return listed(names, 3)


def changes_of(profile: Profile) -> str:
    """Use Profile.changes."""
    return grouped(profile.changes)
