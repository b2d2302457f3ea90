"""Days as ``date.toordinal`` numbers, which take only four bytes in the largest tables."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, true

from comention.windows import Window


def day_of(moment: datetime) -> int:
    """Return the number of the UTC day on which a moment falls."""
    return moment.astimezone(UTC).toordinal()


def days_of(period: Window | range) -> range:
    """Return the numbers of a window's days. A range of day numbers is returned as it is."""
    return period if isinstance(period, range) else period.day_numbers


def within(day: ColumnElement[int], period: Window | range | None) -> ColumnElement[bool]:
    """Build the condition that a column of day numbers lies in a period. None is all time."""
    if period is None:
        return true()
    days = days_of(period)
    return day.between(days.start, days.stop - 1)


def published_within(
    published: ColumnElement[datetime], period: Window | range
) -> ColumnElement[bool]:
    """Build the condition that a column of times lies in a period's UTC days."""
    days = days_of(period)
    first = datetime.fromordinal(days.start).replace(tzinfo=UTC)
    return published.between(first, first + (timedelta(days=len(days)) - timedelta.resolution))
