"""Windows that a person asks for by hand: which to suggest, and which would be empty."""

from datetime import UTC, datetime

from comention.jobs.workspace import Workspace
from comention.store.corpus.totals import news_days, news_span
from comention.store.results.records import load_record
from comention.windows import Window


def newest_window(ws: Workspace) -> Window | None:
    """Suggest the newest window with news: the last whole one, where that has any."""
    with ws.db.read() as connection:
        if not (span := news_span(connection)):
            return None
        whole = Window.of_month(today := datetime.now(UTC).date()).shift(-1)
        return whole if news_days(connection, whole) else Window.of_month(min(span[1], today))


def reason_not_to_compute(ws: Workspace, window: Window) -> str | None:
    """Say so if a window has neither news nor a result, as after a slip in its year."""
    with ws.db.read() as connection:
        if news_days(connection, window) or load_record(connection, window):
            return None
        span = news_span(connection)
    held = f"The news runs from {span[0]} to {span[1]}." if span else "There is none yet."
    return f"The window {window} has no news. {held}"
