"""Time series charts that mark their high, low and events, each with a summary sentence."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from comention.monitor.events.grouping import Event
from comention.prices.instruments import instrument_named, is_estimate
from comention.report import wording
from comention.report.figures.lines import Chart, Line, chart
from comention.store.prices.quotes import DescribedQuote
from comention.windows import Window

Points = Sequence[tuple[date, float]]

_DAYS_WITHOUT_YEAR = 100  # in a longer period, a day is written with its year
_MAX_GAP_IN_QUOTES = timedelta(days=10)  # the line is broken at longer gaps
_BASIS_POINTS = "\N{NO-BREAK SPACE}bp"


class Panel(NamedTuple):
    """A chart with its title and summary. The first word of a line's label is its CSS class.

    Attributes:
        colour: ``news`` or ``market``.
        events: The events marked on the chart. Their days are numbered from 1.
    """

    title: str
    chart: Chart | None
    summary: str
    colour: str = "news"
    events: Sequence[Event] = ()

    def number_of(self, event: Event) -> int:
        """Return the number of an event's marker on the chart."""
        return _days_of(self.events).index(event.date) + 1


def quote_panel(
    title: str,
    live: Sequence[DescribedQuote],
    frozen: Sequence[DescribedQuote],
    first: date,
    period: Window,
    events: Sequence[Event] = (),
) -> Panel:
    """Chart quotes from the day ``first`` on, with separate lines for estimated and frozen ones."""
    kinds = {
        "live": [each for each in live if not is_estimate(each.source)],
        "estimated from public trades": [each for each in live if is_estimate(each.source)],
        "frozen: the same quote repeated": frozen,
    }
    lines = [
        Line(label, [(each.date, each.spread_bp) for each in quotes], _MAX_GAP_IN_QUOTES)
        for label, quotes in kinds.items()
        if quotes
    ]
    points = [(each.date, each.spread_bp) for each in live]
    is_price = any(not instrument_named(each.instrument).unit for each in (*live[:1], *frozen[:1]))
    drawn = panel(
        title,
        lines,
        points,
        "" if is_price else _BASIS_POINTS,
        first,
        period,
        events,
        is_price=is_price,
    )
    if drawn.chart and not drawn.chart.extremes and frozen and frozen[-1].date >= period.start:
        drawn = drawn._replace(summary="The quote was frozen in this period.")
    return drawn._replace(colour="market")


def panel(
    title: str,
    lines: Sequence[Line],
    points: Points,
    unit: str,
    first: date,
    period: Window,
    events: Sequence[Event] = (),
    *,
    monthly: bool = False,
    is_price: bool = False,
) -> Panel:
    """Chart lines from the day ``first`` to the end of ``period``, and shade that period.

    The high and the low are taken from the ``points`` within the period. The y axis starts at zero,
    except for quotes. With ``monthly``, each point represents a month.
    """

    def formatted(value: float) -> str:
        if is_price:
            return wording.number(value, wording.price_decimals(value))
        return wording.number(value, int(0 < abs(value) < 10 and value != round(value)))

    in_period = [point for point in points if point[0] >= period.start]
    extremes = [pick(in_period, key=lambda point: point[1]) for pick in (max, min) if in_period]

    def when(day: date) -> str:
        if monthly:
            return f"in {day:%B %Y}"
        with_year = period.days > _DAYS_WITHOUT_YEAR
        return f"on {wording.day(day) if with_year else wording.day_and_month(day)}"

    phrases = [f"{formatted(value)}{unit} {when(day)}" for day, value in extremes]
    if not in_period:
        summary = "There is none in this period."
    elif formatted(extremes[0][1]) == formatted(extremes[1][1]):
        summary, extremes = f"It stayed at {formatted(in_period[-1][1])}{unit}.", in_period[-1:]
    else:
        summary = f"High {phrases[0]}, low {phrases[1]}."
    drawn = chart(
        lines,
        span=(first, period.last_day),
        from_zero=not (is_price or unit.endswith("bp")),
        current=period.start if first < period.start else None,
        marks=_days_of(events),
        extremes=[(day, value, formatted(value)) for day, value in extremes],
    )
    return Panel(title, drawn, summary, events=events)


def _days_of(events: Sequence[Event]) -> list[date]:
    return sorted({event.date for event in events})
