"""120 simulated days with a seeded schedule of faults, against the same days without any.

The jobs are the real ones, on loopback servers. Airflow's part is played by ``Installation``, which
follows the DAGs. To save time it collects once a day, checks its health at 00:00 and 07:00, and
tries a task twice. The daily message is sent at 06:00. The disturbed run is on PostgreSQL;
``python -m benchmarks.soak SEED sqlite`` takes another schedule, and the other database.
"""

import itertools
import logging
import os
import random
import re
import resource
import signal
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import partial
from types import SimpleNamespace

import psycopg
import time_machine
from sqlalchemy import Engine, event

from benchmarks.support.harness import scratch_home, show
from benchmarks.support.soak_world import (
    DAY,
    FAULTS,
    HOUR,
    START,
    active,
    moments,
    schedule,
    serving,
    write_wrong_file,
    wrong_import,
)
from comention.errors import InputError, SettingsError
from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.imports import list_imports, undo_import
from comention.jobs.corpus.annotate import annotate
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds, remove_feeds
from comention.jobs.mail.breakouts import mail_breakouts, post_breakouts
from comention.jobs.mail.daily import raise_day, raised_on
from comention.jobs.mail.reports import send_report
from comention.jobs.operations.failures import Run, failures, run_ended, task_failed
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
[hooks]
breakouts = "{}"
[[prices.urls]]
url = "{}"
"""
_OPERATOR, _DESK = "ops@example.org", "desk@example.org"
# A kill between handing a message over and the server's answer needs a person, by design.
_NEVER_KILLED = ("mail", "post", "check_health")


class Installation:
    """One home, and what Airflow would do on it."""

    def __init__(self, servers, faults, mistake, box, postgres):
        self.home, self.faults, self.box, self.postgres = Home.default(), faults, box, postgres
        self.mistake, self.imported, self.undone = mistake, False, 0
        self.settings = _SETTINGS.format(servers.hook_url, servers.quotes_url)
        self.dead_feed, self.chance = servers.feeds[0], random.Random(0)
        self.amiss, self.mailed, self.kills = set(), Window.of_month(START.date()).shift(-1), 0
        self.home.settings_file.write_text(self.settings)
        with Workspace.open() as ws:
            add_feeds(ws, servers.feeds)

    def midnight(self, now):
        """Collect, check the health, and make the monthly report if it is due."""
        if not self._is_running(now):
            return
        self._make_or_undo_mistake(now)
        self._task(
            "prices_daily.import_url_sources", lambda ws: import_url_sources(ws, now.date() - DAY)
        )
        self._task("news_hourly.fetch", partial(fetch, workers=1), salvage=True)
        self._task("news_hourly.annotate", partial(annotate, workers=1))
        self.check_health(now)
        # As news_hourly does, the monthly run is tried again until it has mailed.
        own = Window.of_month(now.date() - 2 * DAY).shift(-1)
        if (
            own != self.mailed
            and self._task("networks_monthly.compute", partial(_publish_due, own=own))
            and self._task("networks_monthly.mail", partial(_mail, own=own))
        ):
            self.mailed = own

    def daily_message(self, now):
        """Judge the day before. A task that fails is never cleared."""
        day = now.date() - DAY
        if self._is_running(now) and self._task("breakouts_daily.find", partial(_find, day=day)):
            self._task("breakouts_daily.mail", partial(mail_breakouts, day=day))
            self._task("breakouts_daily.post", partial(post_breakouts, day=day))

    def check_health(self, now):
        if self.faults and self._is_running(now):
            self._task("news_hourly.check_health", _check_health, salvage=True)

    def _is_running(self, now):
        """Start and end the faults of this moment, and tell whether the machine is on."""
        before, self.amiss = self.amiss, active(self.faults, now)
        for kind in before ^ self.amiss:
            self._switch(kind, kind in self.amiss)
        return "switched off" not in self.amiss

    def _make_or_undo_mistake(self, now):
        """Do what the user does, on a day without another fault."""
        if not self.mistake or self.amiss or self.undone or now < self.mistake.start:
            return
        with Workspace.open() as ws:
            if not self.imported:
                write_wrong_file(file := self.home.root / "wrong.jsonl", now)
                import_documents(ws, file, workers=1)
                self.imported = True
            elif now >= self.mistake.end:
                [wrong] = list_imports(ws)
                undo_import(ws, wrong.id)
                self.undone = wrong.documents

    def _switch(self, kind, on):
        if kind == "broken setting":
            self.home.settings_file.write_text(self.settings + "[analysis]\nmin_day = 3\n" * on)
        elif kind.startswith("mail down"):
            (self.box.stop if on else self.box.start)()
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
            with Workspace.open() as ws:
                remove_feeds(ws, [self.dead_feed])

    def _task(self, name, job, *, salvage=False):
        """Run a job as a task, with its retry and its alert, and tell whether it succeeded."""

        def work():
            with Workspace.open(salvage=salvage) as ws:
                job(ws)

        (dag_id, task_id), now = name.split("."), datetime.now(UTC)
        run = Run(dag_id, f"scheduled {now:%Y-%m-%d %H}", "scheduled", now, {})
        killable = self.faults and task_id not in _NEVER_KILLED
        unlucky = killable and self.chance.random() < _PASSING_KILLS
        doomed = task_id == "annotate" and "killed" in self.amiss
        for kill_at in (doomed or (unlucky and self.chance.randint(1, 4)), doomed):
            code, cause = self._try(work, kill_at)
            self.kills += code < 0
            if code == 0:
                run_ended(self.home, run, {task_id: "success"}, datetime.now(UTC))
                return True
            if code == 2:
                break
        self._try(partial(_report, self.home, run, task_id, cause))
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


def _find(ws, day):
    annotate(ws, workers=1, wait=True)
    raise_day(ws, day, catch_up=True)


def _report(home, run, task_id, cause):
    mail = settings_of(home, salvage=True).mail
    task_failed(home, run, task_id, -1, cause, datetime.now(UTC), mail)


@contextmanager
def _surroundings(database):
    with ExitStack() as stack:
        stack.enter_context(scratch_home())
        box = stack.enter_context(Mailbox())
        os.environ |= box.environment(alerts_to=_OPERATOR, breakouts_to=_DESK)
        postgres = stack.enter_context(Postgres()) if database == "postgresql" else None
        if postgres:
            os.environ["COMENTION_DATABASE_URL"] = postgres.url()
        yield box, postgres


def soak(servers, faults, mistake, database):
    """Live through the days, and return what is stored and what was sent."""
    servers.disturbed, servers.posts = bool(faults), []
    with _surroundings(database) as (box, postgres), time_machine.travel(START) as clock:
        installation = Installation(servers, faults, mistake, box, postgres)
        steps = {0: installation.midnight}
        if faults:
            steps |= {6: installation.daily_message, 7: installation.check_health}
        # Without faults, a run on every third day misses nothing that a feed lists.
        for day in moments() if faults else [START, *moments()[2::3]]:
            for hour, step in steps.items():
                clock.move_to(now := day + hour * HOUR)
                step(now)
        with Workspace.open() as ws:
            lived = SimpleNamespace(
                stored=snapshot(ws),
                raised=[now.date() for now in moments() if raised_on(ws, now.date())],
                still_failed=[each for each in failures(ws, now) if not each.made_up],
                kills=installation.kills,
                undone=installation.undone,
            )

    def mails_to(address):
        return [
            (mail["Date"].datetime, f"{mail['Subject']}\n{mail.get_body(['plain']).get_content()}")
            for mail in box.messages
            if mail["To"] == address
        ]

    lived.reports = [sent for sent, _ in mails_to("analyst@example.org")]
    lived.alerts, lived.daily = mails_to(_OPERATOR), mails_to(_DESK)
    return lived


def _hours_to_alert(fault, alerts):
    """Count from the fault's start, or from its end if no mail could leave while it lasted."""
    start = fault.end if fault.kind.startswith(("switched off", "mail down")) else fault.start
    words = FAULTS[fault.kind][1]
    times = (sent for sent, text in alerts if start <= sent <= fault.end + DAY and words in text)
    return round((min(times, default=start + 999 * DAY) - start) / timedelta(hours=1))


def main():
    logging.getLogger().addHandler(logging.NullHandler())
    seed, *databases = sys.argv[1:] or ["0"]
    faults, mistake = schedule(int(seed)), wrong_import(int(seed))
    print("; ".join(f"{fault.kind} from {fault.start:%d %b}" for fault in (*faults, mistake)))
    with serving(faults) as servers:
        calm = soak(servers, [], None, "sqlite")
        for table in ("documents", "prices", "links"):
            show(f"undisturbed: {table}", len(calm.stored[table]), "rows", at_least=1)
        show("undisturbed: monthly mails", len(calm.reports), at_least=3)
        show("articles that no feed listed while they could be collected", servers.unreachable)
        for database in databases or ["postgresql"]:
            lived = soak(servers, faults, mistake, database)
            compare_results(database, lived, calm)
            check_daily_messages(database, lived, servers)
            check_alerts(database, lived, faults)


def compare_results(database, lived, calm):
    show(f"{database}: documents whose import was undone", lived.undone, at_least=1)
    show(f"{database}: tasks killed in a transaction", lived.kills, at_least=1)
    for table, rows in calm.stored.items():
        ours, theirs = Counter(map(repr, lived.stored[table])), Counter(map(repr, rows))
        differing = (ours - theirs).total() + (theirs - ours).total()
        show(f"{database}: {table} that differ", differing, "rows", at_most=0)
    sent, owed = (
        Counter(moment.month for moment in times) for times in (lived.reports, calm.reports)
    )
    wrong = sum(sent[month] != owed[month] for month in sent | owed)
    show(f"{database}: months whose mail did not go out exactly once", wrong, at_most=0)


def check_daily_messages(database, lived, servers):
    """Count how often each day's message, and each planted downgrade, was mailed and posted."""
    texts = [text for _, text in lived.daily]
    days_named = (re.search(r"news up to (\d+ \w+ \d+)", text)[1] for text in texts)
    mailed = [date(*time.strptime(day, "%d %b %Y")[:3]) for day in days_named]
    posted = [date.fromisoformat(post["date"]) for post in servers.posts]
    show(f"{database}: days with a message", len(lived.raised), at_least=20)
    for verb, days in (("mailed", mailed), ("posted", posted)):
        wrong = sum(days.count(day) != (day in lived.raised) for day in {*days, *lived.raised})
        show(f"{database}: days not {verb} exactly once", wrong, at_most=0)
    late = sum(sent.hour != 6 for sent, _ in lived.daily)
    show(f"{database}: daily mails that an hourly run sent", late, at_least=2)
    titles = [event["title"] for post in servers.posts for event in post["events"]]
    show(f"{database}: planted downgrades", len(servers.downgrades), at_least=20)
    wrong = [
        title
        for title in servers.downgrades
        if titles.count(title) != 1
        or sum(f"{title.split()[-1]}: Downgrade by" in text for text in texts) != 1
    ]
    show(f"{database}: downgrades not mailed and posted exactly once", len(wrong), at_most=0)
    print(*wrong, sep="\n", end="\n" * bool(wrong))


def check_alerts(database, lived, faults):
    alerts = lived.alerts
    for fault in faults:
        show(
            f"{database}: alert of '{fault.kind}'", _hours_to_alert(fault, alerts), "h", at_most=24
        )
    show(f"{database}: alerts in all", len(alerts))
    first_lines = Counter("\n".join(text.splitlines()[:5]) + f"{sent:%F}" for sent, text in alerts)
    show(f"{database}: alerts that came twice", len(alerts) - len(first_lines), at_most=0)
    show(f"{database}: failures that nothing made up for", len(lived.still_failed), at_most=0)
    false = [
        text.partition("\n")[0]
        for sent, text in alerts
        if not any(fault.start <= sent < fault.end + DAY for fault in faults)
    ]
    show(f"{database}: alerts on days without a fault", len(false), at_most=0)
    print(*false, sep="\n")


if __name__ == "__main__":
    main()
