"""Choosing the days that a query about a country covers. This module imports quickly."""

from datetime import UTC, date, datetime, timedelta

from comention.errors import InputError
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.corpus.totals import news_days
from comention.windows import Window

PERIODS = ("day", "week", "month")

RECENT_DAYS = 30
_DAY = timedelta(days=1)
_SATURDAY = 5


def period_of(
    ws: Workspace,
    window: Window | None = None,
    first: date | None = None,
    last: date | None = None,
    *,
    from_the_start: bool = False,
) -> Window:
    """Return the ``window``, or else the days from ``first`` to ``last``, both included.

    Without ``last``, the period ends with the newest news. Without ``first``, it is 30 days long,
    or begins with the oldest news if ``from_the_start`` is set.
    """
    if window and (first or last):
        raise InputError("Give either --window, or --from and --to.")
    if window:
        return window
    today = datetime.now(UTC).date()
    news = days_with_news(ws) or Window(today, today + _DAY)
    last = last or max(news.last_day, first or date.min)
    recent = date.fromordinal(max(last.toordinal() - RECENT_DAYS + 1, 1))
    first = first or (min(news.start, last) if from_the_start else recent)
    return Window.parse(f"{first}..{last}")  # which checks the order and the years


def days_with_news(ws: Workspace) -> Window | None:
    """Return the span from the oldest news to the newest, ignoring dates in the future."""
    today = datetime.now(UTC).date()
    with ws.db.read() as connection:
        days = [day for day in news_days(connection, None) if day <= today]
    return Window(days[0], days[-1] + _DAY) if days else None


def periods_in(span: Window, by: str) -> list[Window]:
    """List the complete days, ISO weeks or calendar months that overlap a span.

    >>> [str(each) for each in periods_in(Window.parse("2013-02-20..2013-03-05"), "month")]
    ['2013-02-01..2013-02-28', '2013-03-01..2013-03-31']
    """
    periods: list[Window] = []
    while (day := periods[-1].end if periods else span.start) < span.end:
        if by == "month":
            periods.append(Window.of_month(day).parts()[1])
        else:
            periods.append(Window.of_week(day) if by == "week" else Window(day, day + _DAY))
    return periods


def whole_periods(ws: Workspace, by: str) -> list[Window]:
    """List the finished periods that the stored news spans, allowing for a weekend at each end."""
    if not (span := days_with_news(ws)):
        return []
    start, end = span.start, span.end
    while (start - _DAY).weekday() >= _SATURDAY:
        start -= _DAY
    while end.weekday() >= _SATURDAY:
        end += _DAY
    end = min(end, datetime.now(UTC).date())
    return [each for each in periods_in(span, by) if start <= each.start and each.end <= end]


def documents_in(ws: Workspace, period: Window) -> int:
    """Count a period's kept documents."""
    with ws.db.read() as connection:
        return sum(news_days(connection, period).values())


def state_of_news(ws: Workspace) -> tuple[object, ...]:
    """Return a cache key that changes with the stored news, the ontology and the settings."""
    with ws.db.read() as connection:
        news = fingerprint(connection, Selection())
    ontology = load_ontology(ws.home.ontology)  # a new object whenever one of its files changes
    return ws.home.root, news, ontology, ws.study, ws.settings.analysis.model_dump_json()
