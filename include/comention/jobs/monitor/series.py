"""Each country's attention, tone and stress by day, week or month, with its quote."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

from comention.errors import InputError
from comention.jobs.archives.sources import decide_sources
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import entity_code, let_views_follow, selection_for
from comention.jobs.monitor.periods import (
    PERIODS,
    periods_in,
    whole_periods,
)
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.monitor.series import Figures, Measurer
from comention.store.monitor.series import TotalsReader, quotes_beside
from comention.store.prices.quotes import DescribedQuote
from comention.windows import Window

log = logging.getLogger(__name__)

_BEFORE_THE_QUOTE = attrgetter(
    *("documents", "all_documents", "attention", "tone"),
    *("stress_documents", "stress", "stress_share"),
)
_AFTER_THE_QUOTE = attrgetter("few_documents", "judged_documents", "from_titles")


def figures_of(
    ws: Workspace, codes: Sequence[str], periods: Sequence[Window], topic: str | None = None
) -> Iterator[tuple[str, list[Figures]]]:
    """Yield each entity with its figures in each of the periods, which may overlap."""
    selection = selection_for(ws, _span(periods), topic).naming(codes)
    decide_sources(ws)
    let_views_follow(ws)
    with ws.db.read() as connection:
        reader = TotalsReader(connection, selection)
        measurer = Measurer(*reader.of_all_documents(), [each.day_numbers for each in periods])
        for code in codes:
            yield code, measurer.figures(*reader.of_entity(code))


def quotes_of(ws: Workspace, codes: Sequence[str], span: Window) -> dict[str, list[DescribedQuote]]:
    """Read these countries' live quotes, sorted by day. Countries without any are left out."""
    chosen = ws.settings.analysis.instrument, ws.settings.prices.priority
    with ws.db.read() as connection:
        return quotes_beside(connection, span, codes, *chosen)


def last_quote(quotes: Sequence[DescribedQuote], period: Window) -> DescribedQuote | None:
    """Pick the last of a country's quotes that lies in a period."""
    place = bisect_left(quotes, period.end, key=attrgetter("date"))
    return quotes[place - 1] if place and quotes[place - 1].date >= period.start else None


def series_rows(
    ws: Workspace,
    by: str,
    span: Window | None = None,
    topic: str | None = None,
    entities: Sequence[str] = (),
) -> Iterator[tuple[Any, ...]]:
    """Return the rows of ``export series``, by entity and date. By default, for the whole study."""
    if by not in PERIODS:
        raise InputError(f"A series is by day, week or month, not by {by!r}.")
    codes = list(dict.fromkeys(entity_code(ws, name) for name in entities))
    codes = codes or sorted(followed(ws))
    periods = periods_in(span, by) if span else whole_periods(ws, by)
    warn_of_gaps(ws, selection_for(ws, _span(periods) if periods else None, topic))
    if not periods:
        log.warning("The stored news covers no complete %s. --from and --to choose the days.", by)
        return iter(())
    return _rows(ws, codes, periods, topic)


def _rows(
    ws: Workspace, codes: Sequence[str], periods: Sequence[Window], topic: str | None
) -> Iterator[tuple[Any, ...]]:
    quotes = quotes_of(ws, codes, _span(periods))
    for code, figures in figures_of(ws, codes, periods, topic):
        own = quotes.get(code, ())
        for period, each in zip(periods, figures, strict=True):
            quote = last_quote(own, period) if own else None
            level, *about = (
                (quote.spread_bp, quote.instrument, quote.note or None) if quote else (None,) * 3
            )
            yield (
                period.start,
                code,
                *_BEFORE_THE_QUOTE(each),
                level,
                *about,
                *_AFTER_THE_QUOTE(each),
            )


def _span(periods: Sequence[Window]) -> Window:
    return Window(min(each.start for each in periods), max(each.end for each in periods))
