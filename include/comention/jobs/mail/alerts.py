"""Mailing alerts to the operator, at ``mail.alerts_to``.

An alert must be sent even if the database, the disk or the mail server is failing. So it is queued
as a file in the home until a server accepts it. Its occasion, a string that identifies what it is
about, prevents it from being sent twice.
"""

import fcntl
import hashlib
import json
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email.message import EmailMessage
from pathlib import Path
from typing import NamedTuple

from comention.advice import Advice
from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.mail.delivery import MailInDoubt, deliver, deliver_unrecorded
from comention.jobs.workspace import Workspace
from comention.redaction import redact
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError, MailRefused
from comention.settings.mail import MailSettings
from comention.store.corpus.totals import last_arrival
from comention.store.feeds.subscriptions import feed_times, undelivering_feeds
from comention.wording import one_line

log = logging.getLogger(__name__)


_MAX_FEEDS_LISTED = 20
_DAY = timedelta(days=1)
_ABOUT_A_DAY = timedelta(hours=23)  # a daily task does not fail at the same minute each day
_REMINDER = timedelta(weeks=1)  # the same words every day would teach people to ignore them
_LATE = timedelta(minutes=30)
_MARKER_RETENTION = timedelta(days=90)
_MAX_BODY = 20_000
_MAX_SUBJECT = 90
_MIN_PHRASE = 25


class _Alert(NamedTuple):
    """An alert that is queued in the home."""

    occasion: str
    subject: str
    body: str
    posted: str = ""  # an ISO time, which the notes of earlier versions lack


def alert(
    ws: Workspace, occasion: str, subject: str, body: str, *, mail: MailSettings | None = None
) -> bool:
    """Mail an alert once for each occasion, and return whether this call sent it.

    A mail that fails is logged and tried again on the next call: an alert must not hide the
    failure that it reports, nor cause another.
    """
    mail = mail or ws.settings.mail
    if not mail.alerts_to:
        log.debug("The alert %r is not mailed, since mail.alerts_to is empty.", subject)
        return False
    message = alert_message(ws.home, subject, body)
    try:
        return deliver(ws, message, mail.alerts_to, f"alert: {occasion}", mail)
    except MailError as error:
        log.error("The alert %r was not mailed. %s", subject, error)
        return False


def report_failure(home: Home, task: str, cause: str, now: datetime, mail: MailSettings) -> None:
    """Mail that a task's last try failed, at most once a day for each task and each cause."""
    marker = _marker(home, "told", f"task {task}")
    if not _is_recent(marker, now):
        body = f"{cause}\n\nIt failed at {now:%Y-%m-%d %H:%M} UTC."
        # DAGs that were copied from an earlier release put their run before the cause.
        if report_cause(home, cause.rpartition("\n\n")[2], f"{task} failed", body, now, mail):
            _touch(marker, now)


def report_cause(
    home: Home, cause: str, subject: str, body: str, now: datetime, mail: MailSettings
) -> bool:
    """Send or queue an alert, at most once a day for each cause.

    Return whether the cause has an alert, from this call or an earlier one.
    """
    key = cause_key(cause)
    marker = _marker(home, "told", key)
    if _is_recent(marker, now):
        log.info("%s, for a cause that has been mailed within a day.", subject)
        return True
    occasion = f"failure {_digest(key)} on {now:%Y-%m-%d}"
    if kept := post_alert(home, occasion, subject, body, mail, key=key):
        _touch(marker, now)
    return kept


def cause_key(cause: str) -> str:
    """Reduce a message to what stays the same while its counts and dates change.

    >>> cause_key("1,200 files of 2024-05-03 are late.")
    '# files of #-#-# are late.'
    """
    return re.sub(r"\b0x[\da-f]+|\d+(?:[,.]\d+)*", "#", one_line(redact(cause))).strip()


def report_findings(
    home: Home, findings: Sequence[Advice], now: datetime, mail: MailSettings
) -> None:
    """Mail all findings together if any is due.

    A finding is due if it is new, if its text has changed and it was last mailed a day or more ago,
    or if it was last mailed a week ago.
    """
    if not mail.alerts_to:
        return
    current = {_topic(advice): advice.problem for advice in findings}
    # Forget the text of a fixed problem, so that it counts as changed if it returns.
    mailed = {
        topic: (time, problem if topic in current else "")
        for topic, (time, problem) in json.loads(home.recall("findings-mailed") or "{}").items()
        if now - datetime.fromisoformat(time) < _REMINDER
    }

    def is_due(topic: str) -> bool:
        if topic not in mailed:
            return True
        time, problem = mailed[topic]
        return problem != current[topic] and now - datetime.fromisoformat(time) >= _DAY

    if due := sorted(filter(is_due, current)):
        subject = _as_subject(current[due[0]])
        subject += f" (and {len(current) - 1} more)" * (len(current) > 1)
        lines = [advice.as_text() for advice in findings]
        lines.append(f"Checked at {now:%Y-%m-%d %H:%M} UTC.")
        if mail.base_url:
            lines.append(f"{mail.base_url.rstrip('/')}/comention/health")
        occasion, body = f"{', '.join(due)} on {now:%Y-%m-%d}", "\n\n".join(lines)
        post_alert(home, occasion, subject, body, mail, key=cause_key(body))
        mailed |= {topic: (now.isoformat(), problem) for topic, problem in current.items()}
    home.remember("findings-mailed", json.dumps(mailed) if mailed else "")


def _as_subject(problem: str) -> str:
    """Fit a problem into a subject. A long one is cut where a phrase ends, and the cut is marked.

    >>> _as_subject("Feeds that have failed for a day or more: " + "https://example.org/feed" * 4)
    'Feeds that have failed for a day or more ...'
    """
    if len(text := one_line(problem).rstrip(". ")) <= _MAX_SUBJECT:
        return text
    start = text[:_MAX_SUBJECT]
    ends = [found.start() for found in re.finditer(r"[.:;,] | \(", start)]
    # A cut inside brackets would leave them open.
    ends = [end for end in ends if start.count("(", 0, end) == start.count(")", 0, end)]
    if ends and ends[-1] >= _MIN_PHRASE:
        return f"{start[: ends[-1]]} ..."
    return f"{start.rpartition(' ')[0] or start} ..."


def _topic(advice: Advice) -> str:
    """Return a key for a finding that stays the same while its counts and dates change."""
    named = advice.topic != advice.problem
    return advice.topic if named else re.sub(r"\d[\d,.]*", "", advice.problem)[:200]


def silent_since(ws: Workspace, now: datetime, hours: float) -> datetime | None:
    """Return when the feeds last delivered an article, if that was at least ``hours`` ago."""
    with ws.db.read() as connection:
        feeds, stored = feed_times(connection), last_arrival(connection)
    # Imports store articles too, and must not hide that the feeds have stopped.
    delivered, tried = feeds.last_article, feeds.first_added
    since = min(filter(None, (stored, delivered)), default=None) if delivered else tried or stored
    return since if feeds.feeds and since and now - since >= timedelta(hours=hours) else None


def check_news_arriving(ws: Workspace, now: datetime, *, mail: MailSettings | None = None) -> bool:
    """Return whether the feeds still deliver articles. If not, send one alert for the outage."""
    mail = mail or ws.settings.mail
    if not (since := silent_since(ws, now, mail.silence_hours)):
        return True
    with ws.db.read() as connection:
        feeds, count = undelivering_feeds(connection, now), feed_times(connection).feeds
    failing = [f"{feed.url}: {feed.last_error}" for feed in feeds if feed.failures]
    silence = (
        f"No new article has been stored since {since:%Y-%m-%d %H:%M} UTC."
        f" Feeds that fail: {len(failing)} of {count}."
    )
    body = "\n".join([silence, "", *failing[:_MAX_FEEDS_LISTED]]).strip()
    post_alert(ws.home, f"no news since {since.isoformat()}", "the news has stopped", body, mail)
    return False


def alert_message(home: Home, subject: str, body: str) -> EmailMessage:
    """Write an alert, with its secrets masked."""
    prefix = "comention (synthetic)" if home.synthetic else "comention"
    more = f"For more, open the explorer's Health page, or run `comention doctor` on {home.root}."
    body = redact(body)
    return plain_message(
        redact(f"{prefix}: {subject}"),
        f"{body[:_MAX_BODY]}{' …' * (len(body) > _MAX_BODY)}\n\n{more}",
    )


def post_alert(
    home: Home, occasion: str, subject: str, body: str, mail: MailSettings, *, key: str = ""
) -> bool:
    """Send an alert or queue it for ``send_waiting_alerts``. Return whether either succeeded.

    Only the first alert with a given ``key`` is queued, so that an outage does not end in a flood
    of mail.
    """
    if not mail.alerts_to:
        log.debug("The alert %r is not mailed, since mail.alerts_to is empty.", subject)
        return False
    if _marker(home, "sent", occasion).exists():
        return True
    name = f"outbox-{_digest(key or occasion)}"
    new = _Alert(occasion, redact(subject), redact(body), datetime.now(UTC).isoformat())
    # Written first, since this process may be ended while it waits for the server.
    if not (kept := bool(home.recall(name))):
        home.remember(name, json.dumps(new))
        kept = bool(home.recall(name))
    send_waiting_alerts(home, mail)
    if kept:
        return True
    with _sender_lock(home):  # the disk is full, or another process has just sent it
        return _try_to_send(home, new, mail) is None


def send_waiting_alerts(home: Home, mail: MailSettings) -> bool:
    """Send the queued alerts, and return whether the queue is empty afterwards."""
    with _sender_lock(home):
        notes = {name: home.recall(name) for name in home.remembered("outbox-*")}
        waiting = {name: _Alert(*json.loads(note)) for name, note in notes.items() if note}
        none_left = True
        for name in sorted(waiting, key=lambda name: waiting[name].posted):
            error = _try_to_send(home, waiting[name], mail) if mail.alerts_to else None
            if error is None:
                home.remember(name, "")
                continue
            none_left = False
            if not isinstance(error, MailRefused):
                break  # the others would wait for the same server
        if none_left:
            home.remember("alert-failure", "")
    return none_left


def alert_failure(home: Home) -> str:
    """Return why the last alert could not be mailed, or "" if it was."""
    return home.recall("alert-failure")


def prune_marks(home: Home, now: datetime) -> None:
    """Delete the old marker files of alerts that were sent."""
    for name in (*home.remembered("sent-*"), *home.remembered("told-*")):
        if not _is_recent(home.state / name, now, _MARKER_RETENTION):
            home.remember(name, "")


@contextmanager
def _sender_lock(home: Home) -> Iterator[None]:
    """Keep other processes from sending the same alerts. This lock needs no database."""
    with ExitStack() as stack:
        with suppress(OSError):  # an alert twice is better than none
            fcntl.flock(stack.enter_context((home.state / "alerts.lock").open("a")), fcntl.LOCK_EX)
        yield


def _try_to_send(home: Home, waiting: _Alert, mail: MailSettings) -> ComentionError | None:
    """Send an alert unless it has been sent, and return the error if it has reached nobody."""
    sent, now = _marker(home, "sent", waiting.occasion), datetime.now(UTC)
    if sent.exists():
        return None
    body, has_left = waiting.body, False
    if waiting.posted and now - (posted := datetime.fromisoformat(waiting.posted)) > _LATE:
        body += f"\n\nThis alert has waited for the mail server since {posted:%Y-%m-%d %H:%M} UTC."
    message = alert_message(home, waiting.subject, body)

    def may_arrive(left: bool) -> None:
        nonlocal has_left
        if has_left := left:
            _touch(sent, now)
        else:
            home.remember(sent.name, "")

    try:
        try:
            with Workspace.open(home, salvage=True) as ws:
                occasion = f"alert: {waiting.occasion}"
                deliver(ws, message, mail.alerts_to, occasion, mail, may_arrive=may_arrive)
        except MailError:
            raise
        except ComentionError:  # there is no database to keep the record
            if not has_left:
                deliver_unrecorded(message, mail.alerts_to, mail, may_arrive=may_arrive)
    except ComentionError as error:
        if not (has_left or isinstance(error, MailInDoubt)):
            log.error("The alert %r was not mailed. %s", waiting.subject, error)
            home.remember("alert-failure", str(error))
            return error
        log.warning("%s", error)  # a retry would send the other recipients a second copy
    _touch(sent, now)
    return None


def _marker(home: Home, kind: str, text: str) -> Path:
    """Return the path of a marker file, whose modification time records when something was done.

    The file is empty, so that it can be created on a full disk.
    """
    return home.state / f"{kind}-{_digest(text)}"


def _touch(mark: Path, now: datetime) -> None:
    with suppress(OSError):
        mark.touch()
        os.utime(mark, (now.timestamp(), now.timestamp()))


def _is_recent(mark: Path, now: datetime, age: timedelta = _ABOUT_A_DAY) -> bool:
    try:
        return abs(now.timestamp() - mark.stat().st_mtime) < age.total_seconds()
    except OSError:
        return False


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
