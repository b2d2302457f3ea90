"""No message is lost or doubled when its server is down for longer than a task's retries."""

import json
import runpy
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations

from comention.advice import Advice
from comention.errors import ComentionError
from comention.jobs.advice import gather_advice
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.mail.alerts import report_failure, report_findings, send_waiting_alerts
from comention.jobs.mail.breakouts import mail_breakouts, post_breakouts
from comention.jobs.mail.daily import raise_day
from comention.jobs.mail.reports import send_report, send_test
from comention.jobs.operations.watch import check_health
from comention.jobs.results.compute import compute
from comention.networks.shifts.breakouts import Breakout
from comention.resources import bundled
from comention.settings.sections import HookSettings
from comention.store.mail import begin_delivery, waiting_messages
from comention.store.results.breakouts import save_raised
from comention.windows import Window
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_burst, add_news, add_steady_news
from tests.support.sites import Reply, Site

DAY, HOUR = date(2024, 6, 20), timedelta(hours=1)
NEXT_DAY = DAY + timedelta(days=1)
DESK, OPERATOR = "desk@example.org", "ops@example.org"


@pytest.fixture
def box():
    with Mailbox() as mailbox:
        yield mailbox


@pytest.fixture
def hook():
    with Site() as site:
        site["/hook"] = "ok"
        yield site


def with_settings(ws, **sections):
    return replace(ws, settings=ws.settings.model_copy(update=sections))


def sending(ws, box, hook, to=(DESK,)):
    """Give a home with a breakout on DAY, which mails and posts its daily message."""
    add_steady_news(ws, NEXT_DAY)
    add_burst(ws, DAY, ("CY", "RU"))
    mail = box.settings(breakouts_to=list(to), alerts_to=[OPERATOR])
    return with_settings(ws, mail=mail, hooks=HookSettings(breakouts=f"{hook.url}/hook"))


def daily_run(ws, day):
    raise_day(ws, day, catch_up=True)
    for send in (mail_breakouts, post_breakouts):
        with suppress(ComentionError):
            send(ws, day)


def hourly_runs(ws, later=timedelta(0)):
    for _ in range(2):
        check_health(ws, datetime.now(UTC) + later, ws.settings.mail)


def mails_to(box, address):
    pairs = zip(box.messages, box.recipients, strict=True)
    return [message for message, recipients in pairs if address in recipients]


def waiting(ws):
    found = gather_advice(ws, datetime.now(UTC))
    return " ".join(each.problem for each in found if each.topic.endswith(".unsent"))


@pytest.mark.thorough
@pytest.mark.parametrize("next_run", [hourly_runs, lambda ws: daily_run(ws, NEXT_DAY)])
def test_the_daily_message_goes_out_once_when_its_servers_are_back(workspace, box, hook, next_run):
    ws = sending(workspace, box, hook)
    box.stop()
    hook["/hook"] = Reply(status=503)
    daily_run(ws, DAY)
    hourly_runs(ws)
    assert all(words in waiting(ws) for words in (str(DAY), "Connection refused", "503"))

    box.start()
    hook["/hook"], hook.visits = "ok", []
    next_run(ws)
    assert (len(mails_to(box, DESK)), len(hook.visits)) == (1, 1)
    hourly_runs(ws)
    daily_run(ws, DAY)
    [mail], [post] = mails_to(box, DESK), hook.visits
    assert "Cyprus" in mail["Subject"]
    assert json.loads(post.body)["date"] == str(DAY)
    assert waiting(ws) == ""


def test_the_daily_message_goes_out_though_its_tasks_never_started(ws, box, hook):
    ws = sending(ws, box, hook)
    raise_day(ws, DAY)
    hourly_runs(ws)
    assert (len(mails_to(box, DESK)), len(hook.visits)) == (1, 1)


def test_an_upgrade_finds_the_recent_messages_that_reached_nobody(workspace):
    today = datetime.now(UTC).date()
    old, mailed, lost = (today - timedelta(days=back) for back in (40, 9, 3))
    with workspace.db.write() as connection:
        for day in (old, mailed, lost):
            save_raised(connection, day, [Breakout(day, "CY", "RU", 10, 0.1, -30.0)])
        begin_delivery(connection, f"breakouts {mailed}", [DESK], datetime.now(UTC))
        migration = runpy.run_path(str(next(bundled("sql").glob("versions/*_outbox.py"))))
        with Operations.context(MigrationContext.configure(connection)):
            migration["downgrade"]()
            migration["upgrade"]()
        assert {(each.kind, each.period) for each in waiting_messages(connection)} == {
            ("daily post", str(mailed)),
            ("daily mail", str(lost)),
            ("daily post", str(lost)),
        }


def test_whoever_subscribes_later_gets_no_old_messages(ws, box, hook):
    subscribed = sending(ws, box, hook)
    daily_run(ws, DAY)
    hourly_runs(subscribed)
    assert mails_to(box, DESK) == hook.visits == []


@pytest.mark.thorough
def test_nothing_waits_for_a_hook_that_was_removed(ws, box, hook):
    ws = sending(ws, box, hook)
    hook["/hook"] = Reply(status=404)
    daily_run(ws, DAY)
    hourly_runs(with_settings(ws, hooks=HookSettings()))
    assert waiting(ws) == ""


@pytest.mark.thorough
def test_a_refused_recipient_is_tried_for_a_week_and_holds_up_nobody(ws, box, hook):
    box.unknown = {"full@example.org", "left@example.org"}
    ws = sending(ws, box, hook, [DESK, *box.unknown])
    daily_run(ws, DAY)
    box.unknown.remove("full@example.org")
    hourly_runs(ws)
    assert [len(mails_to(box, each)) for each in (DESK, "full@example.org")] == [1, 1]
    assert "left@example.org" in waiting(ws)
    hourly_runs(ws, timedelta(days=8))
    assert waiting(ws) == ""


@pytest.mark.thorough
def test_a_late_message_whose_answer_is_lost_is_not_repeated_and_the_doubt_is_told(ws, box, hook):
    ws = sending(ws, box, hook)
    raise_day(ws, DAY)
    box.answer = None
    check_health(ws, datetime.now(UTC), box.settings(breakouts_to=[DESK]))
    box.answer = "250 OK"
    hourly_runs(ws)
    assert len(mails_to(box, DESK)) == 1
    [doubt] = (each for each in mails_to(box, OPERATOR) if "may have" in each.get_content())
    assert str(DAY) in doubt["Subject"]
    assert waiting(ws) == ""


@pytest.mark.thorough
def test_reports_go_out_once_however_long_the_server_was_down(ws, box):
    add_news(ws, date(2024, 1, 1), date(2024, 1, 9))
    ws, window = with_settings(ws, mail=box.settings()), Window.parse("2024-01")
    compute(ws, window)
    box.stop()
    for occasion in ("monthly", None):  # whoever sends by command sees the error, and decides
        with pytest.raises(ComentionError):
            send_report(ws, window, occasion=occasion)
    assert "2024-01" in waiting(ws)
    box.start()
    hourly_runs(ws, timedelta(days=70))
    assert len(box.messages) == 1
    assert not send_report(ws, window, occasion="monthly")


@pytest.mark.thorough
def test_a_test_mail_that_arrives_is_followed_by_all_that_waited(ws, box, hook):
    ws = sending(ws, box, hook)
    box.stop()
    daily_run(ws, DAY)
    report_failure(ws.home, "a.task", "Why", datetime.now(UTC), ws.settings.mail)
    box.start()
    send_test(ws)
    assert waiting(ws) == ""
    assert [len(mails_to(box, each)) for each in (DESK, OPERATOR)] == [2, 2]


def test_each_cause_waits_for_the_server_and_the_oldest_goes_first(ws, box):
    mail, now = box.settings(alerts_to=[OPERATOR]), datetime.now(UTC)
    causes = ["The disk is full.", "A file is damaged.", "A site is down.", "A key has expired."]
    box.stop()
    for day, cause in enumerate(causes):
        report_failure(ws.home, "a.task", cause, now + 24 * day * HOUR, mail)
    box.start()
    send_waiting_alerts(ws.home, mail)
    assert len(box.messages) == len(causes)
    for cause, message in zip(causes, box.messages, strict=True):
        assert cause in message.get_content()


def test_findings_under_one_subject_all_wait(ws, box):
    mail, now = box.settings(alerts_to=[OPERATOR]), datetime.now(UTC)
    box.stop()
    for day, other in enumerate(["A feed is dead.", "A site has changed."]):
        findings = [Advice(f"{'Files wait. ' * 9}{day}", "Look", topic="0"), Advice(other, "Look")]
        report_findings(ws.home, findings, now + 24 * day * HOUR, mail)
    box.start()
    send_waiting_alerts(ws.home, mail)
    assert "A site has changed." in box.messages[-1].get_content()


@pytest.mark.thorough
def test_a_silence_that_ends_before_the_outage_is_still_told(ws, box, hook):
    ws = with_settings(ws, mail=box.settings(alerts_to=[OPERATOR]))
    add_feeds(ws, [hook.publish("/a")])
    fetch(ws, workers=1)
    box.stop()
    hourly_runs(ws, 25 * HOUR)
    box.start()
    send_waiting_alerts(ws.home, ws.settings.mail)
    assert [each["Subject"] for each in box.messages] == ["comention: the news has stopped"]


def test_an_alert_that_the_server_refuses_holds_up_no_other(ws, box):
    async def refuse_spam(server, session, envelope):
        spam = b"lottery" in envelope.content
        return "554 Spam" if spam else await Mailbox.handle_DATA(box, server, session, envelope)

    mail, now = box.settings(alerts_to=[OPERATOR]), datetime.now(UTC)
    box.stop()
    box.handle_DATA = refuse_spam
    for number, cause in enumerate(["lottery", "first", "second", "third"]):
        report_failure(ws.home, f"task.{cause}", cause, now + number * HOUR, mail)
    box.start()
    assert not send_waiting_alerts(ws.home, mail)
    assert len(box.messages) == 3


def test_without_the_database_an_alert_still_goes_once(home, box):
    mail, now = box.settings(alerts_to=["left@example.org", OPERATOR]), datetime.now(UTC)
    box.unknown = {"left@example.org"}
    home.create()
    home.database_file.write_text("not a database")
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: report_failure(home, "a.task", "Why", now, mail), range(3)))
    send_waiting_alerts(home, mail)
    home.database_file.unlink()
    report_failure(home, "a.task", "Why", now, mail)
    assert len(box.messages) == 1
