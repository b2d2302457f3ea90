"""Charts over time, each with its high, its low, its events and a sentence that says the same."""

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
_MAX_GAP_IN_QUOTES = timedelta(days=10)  # a longer one is left open
_BASIS_POINTS = "\N{NO-BREAK SPACE}bp"


class Panel(NamedTuple):
    """A chart with its words. The first word of a line's label is the class that styles it.

    Attributes:
        colour: ``news`` or ``market``.
        events: Those that the chart marks. It numbers their days from 1.
    """

    title: str
    chart: Chart | None
    summary: str
    colour: str = "news"
    events: Sequence[Event] = ()

    def number_of(self, event: Event) -> int:
        """Give the number that marks an event."""
        return _days_of(self.events).index(event.date) + 1


def quote_panel(
    title: str,
    live: Sequence[DescribedQuote],
    frozen: Sequence[DescribedQuote],
    first: date,
    period: Window,
    events: Sequence[Event] = (),
) -> Panel:
    """Draw a country's quotes from the day ``first`` on, with estimated and frozen ones apart."""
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
    """Draw lines from the day ``first`` to the end of a period, which is shaded.

    The high and the low are those of the ``points`` in the period. Only quotes start above zero.
    If they are ``monthly``, each stands for its month.
    """

    def written(value: float) -> str:
        if is_price:
            return wording.number(value, wording.price_decimals(value))
        return wording.number(value, int(0 < abs(value) < 10 and value != round(value)))

    own = [point for point in points if point[0] >= period.start]
    extremes = [pick(own, key=lambda point: point[1]) for pick in (max, min) if own]

    def when(day: date) -> str:
        if monthly:
            return f"in {day:%B %Y}"
        with_year = period.days > _DAYS_WITHOUT_YEAR
        return f"on {wording.day(day) if with_year else wording.day_and_month(day)}"

    said = [f"{written(value)}{unit} {when(day)}" for day, value in extremes]
    if not own:
        summary = "There is none in this period."
    elif written(extremes[0][1]) == written(extremes[1][1]):
        summary, extremes = f"It stayed at {written(own[-1][1])}{unit}.", own[-1:]
    else:
        summary = f"High {said[0]}, low {said[1]}."
    drawn = chart(
        lines,
        span=(first, period.last_day),
        from_zero=not (is_price or unit.endswith("bp")),
        current=period.start if first < period.start else None,
        marks=_days_of(events),
        extremes=[(day, value, written(value)) for day, value in extremes],
    )
    return Panel(title, drawn, summary, events=events)


def _days_of(events: Sequence[Event]) -> list[date]:
    return sorted({event.date for event in events})
