"""Choosing the days to test for breakouts and surges, in batches that fit into memory."""

import logging
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime

from comention.errors import InputError
from comention.jobs.archives.sources import decide_sources
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.workspace import Workspace
from comention.networks.shifts.breakouts import WEEK_DAYS, days_needed, has_history
from comention.store.corpus.selection import Selection, selected_by_day

log = logging.getLogger(__name__)

# A batch ends at either limit, so that memory use does not grow with the period requested.
_DAYS_AT_ONCE = 730
_DOCUMENTS_AT_ONCE = 3_000_000


def runs_to_judge(
    ws: Workspace, first: date | None, last: date | None, topic: str | None
) -> list[tuple[date, date]]:
    """Split the days that have enough news to test into batches, each a first and a last day.

    Both ``first`` and ``last`` are included, and None sets no limit.
    """
    if first and last and last < first:
        raise InputError(f"The last day, {last}, comes before the first, {first}.")
    selection = selection_for(ws, None, topic)
    decide_sources(ws)
    with ws.db.read() as connection:
        any_news = selected_by_day(connection, Selection(languages=selection.languages))
    documents = {day.toordinal(): count for day, count in any_news.items()}
    with_news = list(documents)
    last = min(last or date.max, datetime.now(UTC).date())
    days = [
        day
        for day in sorted({day + later for day in with_news for later in range(WEEK_DAYS)})
        if (first or date.min).toordinal() <= day <= last.toordinal()
        if has_history(with_news, day)
    ]
    if not days:
        log.warning(
            "None of the requested days can be tested. A day needs news in its week, and eight"
            " weeks of news up to it."
        )
        return []
    warn_of_gaps(ws, selection.during(days_needed(*map(date.fromordinal, (days[0], days[-1])))))
    return [
        (date.fromordinal(start), date.fromordinal(end)) for start, end in _batches(days, documents)
    ]


def _batches(days: list[int], documents: Mapping[int, int]) -> Iterator[tuple[int, int]]:
    """Split sorted day numbers into batches, given the number of documents on each day."""
    start, end, held = days[0], days[0], 0
    for day in days:
        if day >= start + _DAYS_AT_ONCE or held >= _DOCUMENTS_AT_ONCE:
            yield start, end
            start, held = day, 0
        end, held = day, held + documents.get(day, 0)
    yield start, end
