"""Merging the reports of many articles into events, so that each event is listed once.

Whether a report starts a new event depends only on the reports of the days just before it. An event
is therefore the same whichever period is requested, provided that the reports of ``DAYS_BEFORE``
and ``DAYS_AFTER`` that period are read too.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from comention.monitor.events.reading import MAX_DAYS_BACK, RATING_KINDS, Report

# Reports at most this many days apart describe the same action, even if their grades differ.
_SAME_ACTION_DAYS = 2
# A rating change without a grade or a date repeats an earlier report within this many days.
_UNGRADED_DAYS = 10
# Within this many days, a report with the same grade is a repeat, as is any report of a default or
# a rescue.
_REPEAT_DAYS = 30
# An event's articles are counted for this many days after its date.
_COUNTED_DAYS = 7
DAYS_BEFORE = _REPEAT_DAYS + _SAME_ACTION_DAYS
DAYS_AFTER = _COUNTED_DAYS + MAX_DAYS_BACK

_MOST_SEVERE_FIRST = (
    "default",
    "rescue-agreed",
    "rescue-request",
    "downgrade",
    "upgrade",
    "outlook",
)
_LABELS = {
    "downgrade": "Downgrade by {}",
    "upgrade": "Upgrade by {}",
    "outlook": "Outlook changed by {}",
    "default": "Default",
    "rescue-request": "Rescue requested from {}",
    "rescue-agreed": "Rescue agreed with {}",
}


@dataclass(frozen=True)
class Event:
    """Something that happened to a sovereign.

    Attributes:
        date: The day that the first report names, or else the day of that report.
        entity: The country's code.
        kind: ``downgrade``, ``upgrade``, ``outlook``, ``default``, ``rescue-request`` or
            ``rescue-agreed``.
        by: The rating agency, or the lenders separated by commas.
        rating: The new grade, if a report states it.
        documents: How many articles report it in its first week.
        passage: A sentence that reports it, from the article with this ``title`` and ``url``.
        articles: The ids of the documents, sorted by time.
        outlook: The new outlook, such as ``negative``, or ``watch``, if a report states it.
    """

    date: dt.date
    entity: str
    kind: str
    by: str | None
    rating: str | None
    documents: int
    passage: str
    title: str
    url: str | None
    articles: tuple[int, ...]
    outlook: str | None = None

    @property
    def label(self) -> str:
        """A short description, such as "Downgrade by Moody's to Baa3"."""
        if self.outlook == "watch":
            return f"Put on watch by {self.by}"
        words = _LABELS[self.kind]
        label = words.format(self.by) if self.by else " ".join(words.split()[:2])
        return f"{label} to {new}" if (new := self.rating or self.outlook) else label

    @property
    def gravity(self) -> int:
        """The rank of its kind by severity: 0 for a default, and the highest for an outlook."""
        return _MOST_SEVERE_FIRST.index(self.kind)

    def as_json(self) -> dict[str, Any]:
        """Return the event as the JSON values that the command prints."""
        fields = {name: value for name, value in vars(self).items() if name != "articles"}
        return fields | {"date": self.date.isoformat(), "label": self.label}


def events_of(reports: Iterable[Report]) -> list[Event]:
    """Group reports into events, and sort those by date."""
    by_country = defaultdict(list)
    for report in sorted(reports, key=in_time):
        by_country[report.entity].append(report)
    events = (event for own in by_country.values() for event in _events_of_country(own))
    return sorted(events, key=lambda one: (one.date, one.entity, one.kind, one.by or ""))


def in_time(report: Report) -> tuple[Any, ...]:
    """Return a key that sorts reports by time, regardless of the order of import."""
    return report.day, report.opening.published, report.opening.url or "", report.passage


def _events_of_country(reports: Sequence[Report]) -> Iterator[Event]:
    series = defaultdict(list)
    for report in reports:
        series[report.series].append(report)

    def days_of(*keys: tuple[Any, str | None]) -> set[dt.date]:
        return {one.day for key in keys for one in series.get(key, ()) if not one.retells}

    for (kind, by), own in series.items():
        if kind == "outlook":
            # The outlook that comes with a new rating is part of that event.
            changes = days_of(("downgrade", by), ("upgrade", by))
            own = [
                one
                for one in own
                if all(abs(one.day - day).days > _SAME_ACTION_DAYS for day in changes)
            ]
        requests = days_of(("rescue-request", None)) if kind == "rescue-agreed" else set()
        yield from map(_event, _groups(own, requests))


def _groups(reports: Sequence[Report], requests: set[dt.date]) -> list[list[Report]]:
    """Split the reports of one kind and agency into a list for each event.

    Each list begins with the report that started the event. ``requests`` are the days on which a
    rescue was requested.
    """
    groups: list[list[Report]] = []
    # The last day on which each grade or outlook was reported. None is for reports that state
    # neither.
    last_reported: dict[str | None, dt.date] = {}
    for report in reports:
        if not report.retells:
            if _starts_new_event(report, last_reported, requests):
                groups.append([report])
            last_reported[report.rating or report.outlook] = report.day
    later = iter(groups)
    current, following = None, next(later, None)
    for report in reports:
        while following and following[0].day <= report.day:
            current, following = following, next(later, None)
        if current and 0 <= (report.day - current[0].day).days <= _COUNTED_DAYS:
            current += [report] * (report is not current[0])
    return groups


def _starts_new_event(
    report: Report, last_reported: dict[str | None, dt.date], requests: set[dt.date]
) -> bool:
    ages = {stated: (report.day - day).days for stated, day in last_reported.items()}
    ages = {stated: age for stated, age in ages.items() if age <= _REPEAT_DAYS}
    if not ages:
        return True
    age = min(ages.values())
    if age <= _SAME_ACTION_DAYS:
        return False
    if report.kind not in RATING_KINDS:
        # An agreement that follows a new request is a new event.
        return any(0 < (report.day - day).days < age for day in requests)
    stated = report.rating or report.outlook
    if stated and ages.keys() - {None}:
        return stated not in ages
    return report.dated or age > _UNGRADED_DAYS


def _event(reports: Sequence[Report]) -> Event:
    first = reports[0]
    # Prefer the first day's reports, so that the daily run and a later query see the same event.
    early = [one for one in reports if one.day == first.day and not one.retells]
    best = min(early, key=lambda one: (one.passage == one.opening.title, not one.rating))
    close = [one for one in reports if (one.day - first.day).days <= _SAME_ACTION_DAYS]
    by_time = sorted(reports, key=lambda one: in_time(one)[1:])
    articles = tuple(dict.fromkeys(one.opening.document for one in by_time))
    return Event(
        first.day,
        first.entity,
        first.kind,
        next((one.by for one in (best, *early) if one.by), None),
        next((one.rating for one in (best, *close) if one.rating), None),
        len(articles),
        best.passage,
        best.opening.title,
        best.opening.url,
        articles,
        next((one.outlook for one in (best, *close) if one.outlook), None),
    )
