"""120 simulated days with a seeded schedule of faults, against the same days without any.

The jobs are the real ones, on loopback servers. Airflow's part is played by ``Installation``, which
follows the DAGs. To save time it collects once a day, checks its health twice a day, and tries a
task twice. The disturbed run is on PostgreSQL; ``python -m benchmarks.soak SEED sqlite`` takes
another schedule, and the other database.
"""

import itertools
import logging
import os
import random
import resource
import signal
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial

import psycopg
import time_machine
from sqlalchemy import Engine, event

from benchmarks.support.harness import scratch_home, show
from benchmarks.support.soak_world import DAY, FAULTS, START, active, moments, schedule, serving
from comention.errors import InputError, SettingsError
from comention.home import Home
from comention.jobs.corpus.annotate import annotate
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds, remove_feeds
from comention.jobs.mail.alerts import report_failure
from comention.jobs.mail.reports import send_report
from comention.jobs.operations.watch import check_health
from comention.jobs.prices.unattended import import_url_sources
from comention.jobs.results.compute import compute
from comention.jobs.results.report import publish
from comention.jobs.results.schedule import reason_not_to_mail, windows_due
from comention.jobs.workspace import Workspace, settings_of
from comention.windows import Window
from tests.support.mailbox import Mailbox
from tests.support.servers import Postgres
from tests.support.snapshot import snapshot

_PASSING_KILLS = 0.05  # the share of first tries that are killed in a transaction
_SETTINGS = """[fetch]
delay_seconds = 0
[[prices.urls]]
url = "{}"
"""


class Installation:
    """One home, and what Airflow would do on it."""

    def __init__(self, servers, faults, postgres):
        self.home, self.faults, self.postgres = Home.default(), faults, postgres
        self.settings = _SETTINGS.format(servers.quotes_url)
        self.dead_feed, self.chance = servers.feeds[0], random.Random(0)
        self.amiss, self.mailed, self.kills = set(), Window.of_month(START.date()).shift(-1), 0
        self.home.settings_file.write_text(self.settings)
        with Workspace.open() as ws:
            add_feeds(ws, servers.feeds)

    def live(self, now, box):
        """Start and end the faults of this moment, and then run what is due."""
        before, self.amiss = self.amiss, active(self.faults, now)
        for kind in before ^ self.amiss:
            self._switch(kind, kind in self.amiss, box)
        if "switched off" in self.amiss:
            return
        self._task("import_url_sources", lambda ws: import_url_sources(ws, now.date() - DAY))
        self._task("fetch", partial(fetch, workers=1), salvage=True)
        self._task("annotate", partial(annotate, workers=1))
        self.check_health()
        # As news_hourly does, the monthly run is tried again until it has mailed.
        own = Window.of_month(now.date() - 2 * DAY).shift(-1)
        if own != self.mailed and self._task("compute", partial(_publish_due, own=own)):
            self.mailed = own if self._task("mail", partial(_mail, own=own)) else self.mailed

    def check_health(self):
        if self.faults and "switched off" not in self.amiss:
            self._task("check_health", _check_health, salvage=True)

    def _switch(self, kind, on, box):
        if kind == "broken setting":
            self.home.settings_file.write_text(self.settings + "[analysis]\nmin_day = 3\n" * on)
        elif kind == "mail down":
            (box.stop if on else box.start)()
        elif kind == "database down" and self.postgres:
            (self.postgres.stop if on else self.postgres.start)()
        elif kind == "database down":  # SQLite has no server, so its file cannot be opened
            file, aside = self.home.database_file, self.home.root / "aside"
            if on:
                file.rename(aside)
                file.mkdir()
            else:
                file.rmdir()
                aside.rename(file)
        elif kind == "disk full" and self.postgres:  # as a hosted PostgreSQL reacts to one
            with psycopg.connect(self.postgres.url(), autocommit=True) as connection:
                connection.execute(f"ALTER SYSTEM SET default_transaction_read_only = {on}")
                connection.execute("SELECT pg_reload_conf()")
            time.sleep(0.2)
        elif kind == "feed dies" and not on:
            self._task("remove", lambda ws: remove_feeds(ws, [self.dead_feed]))

    def _task(self, name, job, *, salvage=False):
        """Run a job as a task, with its retry and its alert, and tell whether it succeeded."""

        def work():
            with Workspace.open(salvage=salvage) as ws:
                job(ws)

        # A kill between handing a mail over and the server's answer needs a person, by design.
        killable = self.faults and name not in ("mail", "check_health")
        unlucky = killable and self.chance.random() < _PASSING_KILLS
        doomed = name == "annotate" and "killed" in self.amiss
        for kill_at in (doomed or (unlucky and self.chance.randint(1, 4)), doomed):
            code, cause = self._try(work, kill_at)
            self.kills += code < 0
            if code == 0:
                return True
            if code == 2:
                break
        self._try(partial(_report, self.home, name, cause or "It was killed."))
        return False

    def _try(self, work, kill_at=0):
        """Do the work, in a process of its own if it is to be killed or to find the disk full."""
        if not kill_at and "disk full" not in self.amiss:
            return _outcome(work)
        reader, writer = os.pipe()
        if not (child := os.fork()):
            commits = itertools.count(1)
            event.listen(Engine, "commit", lambda _: next(commits) == kill_at and _die())
            if "disk full" in self.amiss:
                resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
            code, cause = _outcome(work)
            os.write(writer, cause.encode())
            os._exit(code)
        os.close(writer)
        with os.fdopen(reader, encoding="utf-8") as pipe:
            cause = pipe.read()
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), cause


def _outcome(work):
    """Give an exit code, which is 2 if no retry would help, and the error's words."""
    try:
        work()
    except Exception as error:
        return 2 if isinstance(error, InputError | SettingsError) else 1, str(error)
    return 0, ""


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


def _check_health(ws):
    check_health(ws, datetime.now(UTC), ws.settings.mail)


def _publish_due(ws, own):
    annotate(ws, workers=1, wait=True)
    for window, overrides in windows_due(ws, own, catch_up=True).items():
        compute(ws, window, overrides=overrides)
        publish(ws, window)


def _mail(ws, own):
    if not reason_not_to_mail(ws, own, asked=False):
        send_report(ws, own, occasion="monthly")


def _report(home, task, cause):
    report_failure(home, task, cause, datetime.now(UTC), settings_of(home, salvage=True).mail)


@contextmanager
def _surroundings(database):
    with ExitStack() as stack:
        stack.enter_context(scratch_home())
        box = stack.enter_context(Mailbox())
        os.environ |= box.environment(alerts_to="ops@example.org")
        postgres = stack.enter_context(Postgres()) if database == "postgresql" else None
        if postgres:
            os.environ["COMENTION_DATABASE_URL"] = postgres.url()
        yield box, postgres


def soak(servers, faults, database):
    """Live through the days, and return what is stored, the reports' times, alerts and kills."""
    servers.disturbed = bool(faults)
    with _surroundings(database) as (box, postgres), time_machine.travel(START) as clock:
        installation = Installation(servers, faults, postgres)
        # Without faults, a run on every third day misses nothing that a feed lists.
        for now in moments() if faults else [START, *moments()[2::3]]:
            clock.move_to(now)
            installation.live(now, box)
            clock.move_to(now + DAY / 2)
            installation.check_health()
        with Workspace.open() as ws:
            stored = snapshot(ws)
    mails = [(mail["Date"].datetime, mail) for mail in box.messages]
    reports = [sent for sent, mail in mails if mail["To"] != "ops@example.org"]
    alerts = [
        (sent, f"{mail['Subject']}\n{mail.get_content()}")
        for sent, mail in mails
        if mail["To"] == "ops@example.org"
    ]
    return stored, reports, alerts, installation.kills


def _hours_to_alert(fault, alerts):
    """Count from the fault's start, or from its end if no mail could leave while it lasted."""
    start = fault.end if fault.kind in ("switched off", "mail down") else fault.start
    words = FAULTS[fault.kind][1]
    times = (sent for sent, text in alerts if start <= sent <= fault.end + DAY and words in text)
    return round((min(times, default=start + 999 * DAY) - start) / timedelta(hours=1))


def main():
    logging.getLogger().addHandler(logging.NullHandler())
    seed, *databases = sys.argv[1:] or ["0"]
    faults = schedule(int(seed))
    print("; ".join(f"{fault.kind} from {fault.start:%d %b}" for fault in faults))
    with serving(faults) as servers:
        expected, due, _, _ = soak(servers, [], "sqlite")
        for table in ("documents", "prices", "links"):
            show(f"undisturbed: {table}", len(expected[table]), "rows", at_least=1)
        show("undisturbed: monthly mails", len(due), at_least=3)
        show("articles that no feed listed while they could be collected", servers.unreachable)
        for database in databases or ["postgresql"]:
            compare(servers, faults, database, expected, due)


def compare(servers, faults, database, expected, due):
    stored, reports, alerts, kills = soak(servers, faults, database)
    show(f"{database}: tasks killed in a transaction", kills, at_least=1)
    for table, rows in expected.items():
        ours, theirs = Counter(map(repr, stored[table])), Counter(map(repr, rows))
        differing = (ours - theirs).total() + (theirs - ours).total()
        show(f"{database}: {table} that differ", differing, "rows", at_most=0)
    sent, owed = (Counter(moment.month for moment in times) for times in (reports, due))
    wrong = sum(sent[month] != owed[month] for month in sent | owed)
    show(f"{database}: months whose mail did not go out exactly once", wrong, at_most=0)
    for fault in faults:
        show(
            f"{database}: alert of '{fault.kind}'", _hours_to_alert(fault, alerts), "h", at_most=24
        )
    show(f"{database}: alerts in all", len(alerts))
    false = [
        text.partition("\n")[0]
        for sent, text in alerts
        if not any(fault.start <= sent < fault.end + DAY for fault in faults)
    ]
    show(f"{database}: alerts on days without a fault", len(false), at_most=0)
    print(*false, sep="\n")


if __name__ == "__main__":
    main()
