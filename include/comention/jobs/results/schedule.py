"""Deciding which windows a scheduled or manual run computes, and whether it sends mail."""

import logging
import math
from collections import Counter
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from comention.jobs.corpus.annotate import read_backlog
from comention.jobs.results.outdated import outdated_results, outdated_windows
from comention.jobs.studies import sound_studies
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.store.corpus.totals import news_days, news_span
from comention.store.db.database import Connection
from comention.store.results.records import Record, forgotten, load_record, stored_records
from comention.windows import Window, result_name
from comention.wording import result_in_words

log = logging.getLogger(__name__)


_DOCUMENTS_PER_TASK = 20_000  # fewer are finished before a second task could start
_MAX_WINDOWS_PER_RUN = 60  # the newest five years first; later runs go further back
_WEEKS_BACK = 13  # a quarter
# Feeds carry occasional items from years ago, which should not trigger a report.
_COVERAGE_TO_CATCH_UP = 0.1
COVERAGE_TO_MAIL = 0.3


def annotation_tasks(ws: Workspace) -> int:
    """Decide how many tasks should share the documents that wait for annotation."""
    waiting = read_backlog(ws)
    # A change of the ontology that affects no document still needs a run to record it.
    tasks = max(math.ceil(waiting.documents / _DOCUMENTS_PER_TASK), int(waiting.has_change))
    return min(tasks, ws.settings.tasks.annotate)


def windows_due(ws: Workspace, own: Window, *, catch_up: bool) -> dict[Window, dict[str, Any]]:
    """Map the windows to compute, oldest first, to the thresholds that override the settings.

    ``own`` is the run's own window. With ``catch_up``, an earlier window is also due if it is
    missing, outdated or unpublished. A forgotten window does not count as missing, nor does a week
    that is more than a quarter old. Each window keeps the overrides that a user gave it. Custom
    date ranges and results with a topic are left to ``all_due``.
    """
    with ws.db.read() as connection:
        days = news_days(connection, None)
        stored, unwanted = _scheduled(ws, connection), forgotten(connection, ws.study.name)
    due: list[Window] = []
    if catch_up:
        missing = missing_windows(days, {*stored, *unwanted}, weekly=own.weekly)
        unpublished = {window for window in stored if not _is_published(ws, window)}
        outdated = {old.record.window for old in outdated_windows(ws) if old.record.scheduled}
        for why, windows in (("missing", missing), ("unpublished", unpublished)):
            log.debug("Windows that are %s: %s", why, sorted(map(str, windows)))
        earlier = sorted(
            window
            for window in missing | unpublished | outdated
            if window.weekly == own.weekly and window < own
            if not own.weekly or window in outdated or window >= own.shift(-_WEEKS_BACK)
        )
        due = earlier[-_MAX_WINDOWS_PER_RUN:]
    if own in stored or any(own.start <= day < own.end for day in days):
        due.append(own)
    return {window: stored[window].overrides if window in stored else {} for window in due}


class Due(NamedTuple):
    """A result to compute, with the thresholds that override the settings."""

    window: Window
    overrides: dict[str, Any]
    topic: str | None = None
    study: str | None = None

    def __str__(self) -> str:
        return result_in_words(self.window, self.topic, self.study)


def all_due(ws: Workspace, today: date) -> list[Due]:
    """List, oldest first, each study's outdated results and its past months without a report.

    Forgotten windows are left out, as are results whose topic is no longer defined and all results
    of a study with a mistake.
    """
    outdated = [old.record for old in outdated_results(ws)]
    due = (each for own in sound_studies(ws) for each in _due_in(own, outdated, today))
    return sorted(due, key=lambda each: (each.window, each.study or "", each.topic or ""))


def _due_in(ws: Workspace, outdated: list[Record], today: date) -> Iterable[Due]:
    study = ws.study.name
    with ws.db.read() as connection:
        stored, unwanted = _scheduled(ws, connection), forgotten(connection, study)
        missing = missing_windows(news_days(connection, None), {*stored, *unwanted})
    topics = load_ontology(ws.home.ontology).topics
    records = [each for each in outdated if each.kind == ws.study.kind]
    records += [each for w, each in stored.items() if w.monthly and not _is_published(ws, w)]
    due = {
        (each.window, each.topic): Due(each.window, each.overrides, each.topic, study)
        for each in records
        if not each.topic or each.topic in topics
    }
    return [*due.values(), *(Due(w, {}, None, study) for w in missing if w.end <= today)]


def _scheduled(ws: Workspace, connection: Connection) -> dict[Window, Record]:
    own = stored_records(connection, ws.study.kind)
    return {record.window: record for record in own if record.scheduled}


def _is_published(ws: Workspace, window: Window) -> bool:
    return (ws.home.reports / result_name(window, None, ws.study.name) / "index.html").exists()


def missing_windows(
    days: Iterable[date], settled: Collection[Window], *, weekly: bool = False
) -> set[Window]:
    """Find the windows with enough ``days`` of news that are not stored or forgotten.

    ``settled`` holds the stored and the forgotten windows.
    """
    if weekly:
        counts = Counter(map(Window.of_week, days))
    else:
        counts = Counter(Window.of_month(day).shift(later) for day in days for later in range(3))
    return {
        window
        for window, count in counts.items()
        if count / window.days >= _COVERAGE_TO_CATCH_UP and window not in settled
    }


def reason_not_to_mail(
    ws: Workspace, window: Window, *, asked: bool, topic: str | None = None
) -> str | None:
    """Say why a window's report should not be mailed, or None if it should.

    A user may ask for any report that has news. A scheduled run sends a report only if enough days
    have news and some document names two entities.
    """
    with ws.db.read() as connection:
        record = load_record(connection, window, ws.study.kind, topic)
    if not (ws.settings.mail.to or ws.settings.hooks.chat):
        if ws.study.name:
            return f"Nobody is listed under `mail_to` in the study {ws.study.name}."
        return "Nobody is listed under `to` in the [mail] settings."
    if record is None or not record.news_coverage:
        return f"The window {window} has no news."
    if asked:
        return None
    if record.news_coverage < COVERAGE_TO_MAIL:
        return f"Only {record.news_coverage:.0%} of the days of {window} have news."
    if not record.documents:
        return f"No document of {window} names two {ws.study.many}."
    return None


def newest_window(ws: Workspace) -> Window | None:
    """Suggest a window: the last complete one if it has news, or else the newest with news."""
    with ws.db.read() as connection:
        if not (span := news_span(connection)):
            return None
        last_complete = Window.of_month(today := datetime.now(UTC).date()).shift(-1)
        return (
            last_complete
            if news_days(connection, last_complete)
            else Window.of_month(min(span[1], today))
        )


def reason_not_to_compute(ws: Workspace, window: Window) -> str | None:
    """Return a message if a window has neither news nor a result, as with a mistyped year."""
    with ws.db.read() as connection:
        if news_days(connection, window) or load_record(connection, window, ws.study.kind):
            return None
        span = news_span(connection)
    held = f"The news runs from {span[0]} to {span[1]}." if span else "There is none yet."
    return f"The window {window} has no news. {held}"
