"""Finding the surges in any range of days."""

from datetime import date

from comention.jobs.corpus.selecting import selection_for
from comention.jobs.shifts import runs_to_judge
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.networks.shifts.breakouts import days_needed
from comention.networks.shifts.surges import Surge, find_surges
from comention.store.results.occurrences import selected_country_news
from comention.windows import Window


def surges(
    ws: Workspace, first: date | None = None, last: date | None = None, topic: str | None = None
) -> list[Surge]:
    """List the surges that each day's run would have reported, using no later news.

    Every entity that the study follows is tested. ``first`` and ``last`` are both included, and by
    default all days are covered. The list is sorted by day, and then by descending strength.
    """
    runs = runs_to_judge(ws, first, last, topic)
    return [surge for start, end in runs for surge in _surges_of_run(ws, start, end, topic)]


def _surges_of_run(ws: Workspace, first: date, last: date, topic: str | None) -> list[Surge]:
    selection = selection_for(ws, Window.of_days(days_needed(first, last)), topic)
    with ws.db.read() as connection:
        news = selected_country_news(connection, selection.naming(followed(ws)))
    return find_surges(news, first, last)
