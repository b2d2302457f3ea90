"""The daily message: surges and events beside breakouts, grouped by story and told once."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import lxml.html
import pytest

from comention.cli.launcher.first_report import recovered_crisis
from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.corpus.annotate import annotate
from comention.jobs.mail.breakouts import gather_alert, mail_breakouts, post_breakouts
from comention.jobs.mail.daily import found_on, raise_day, raised_on
from comention.jobs.monitor.events import events
from comention.jobs.results.breakouts import raise_breakouts
from comention.jobs.workspace import Workspace
from comention.report.mail.breakouts import alert_json, alert_message
from comention.sample import crisis
from comention.sample.stories import crisis_news
from comention.settings.sections import HookSettings
from comention.windows import Window
from tests.support.browser import browser_page
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_burst, add_steady_news
from tests.support.sample import WORLD, fill, with_analysis
from tests.support.sites import Site

pytestmark = pytest.mark.xdist_group("daily")  # so that the sample is annotated once

PLANTED = crisis.planted_events(WORLD)
DAY = date(2024, 6, 20)  # a Thursday
ONE_DAY = timedelta(days=1)


@pytest.fixture(scope="module")
def sample_file(tmp_path_factory):
    """A database with the sample's last ten weeks."""
    home = Home(tmp_path_factory.mktemp("daily"))
    home.sample_marker.touch()
    with Workspace.open(home) as ws:
        fill(ws, since=WORLD.today - timedelta(weeks=10))
    return home.database_file


@pytest.fixture
def sample(home, sample_file):
    home.create()
    home.sample_marker.touch()
    shutil.copy(sample_file, home.database_file)
    with Workspace.open() as opened:
        yield opened


def add_article(ws, day, title, text):
    published = datetime.combine(day, time(12), UTC).isoformat()
    url = f"https://wire.example/{day}/{len(title)}"
    row = {"url": url, "title": title, "published": published, "text": text}
    (file := ws.home.root / f"{day}-{len(title)}.jsonl").write_text(json.dumps(row))
    import_documents(ws, file)
    annotate(ws)
    return url


def add_downgrade(ws, day, country="Peru", agency="Fitch", when=""):
    return add_article(
        ws,
        day,
        f"{agency} downgrades {country}",
        f"{agency} downgraded {country}'s credit rating{when}, citing the government's budget"
        " deficit and its rising debt. Bond yields rose after the announcement.",
    )


def bodies(message):
    return [message.get_body([kind]).get_content() for kind in ("plain", "html")]


def kinds(raised):
    return [(event.entity, event.kind) for event in raised.events]


@pytest.mark.thorough
def test_the_sample_has_its_planted_events_and_no_other(sample):
    found = events(sample, Window(WORLD.days[0], WORLD.today))
    assert [(event.kind, event.date) for event in found] == list(PLANTED.items())
    assert recovered_crisis(sample, WORLD).startswith("Found 4 of the 4 events")


def test_one_message_holds_the_samples_surge_its_downgrade_and_its_story(sample):
    day = PLANTED["downgrade"]
    raise_day(sample, day)
    alert = gather_alert(sample, day)
    message, posted = alert_message(alert), alert_json(alert)

    assert message["Subject"] == "comention (synthetic): Vietnam: Downgrade by Moody's to B1"
    [story], [event] = posted["stories"], posted["events"]
    known = [each.title for each in crisis_news(WORLD) if each.published.date() <= day]
    assert story["headline"] in known
    assert story["last"] == event["date"] == str(day)
    assert event["documents"] <= 3  # the day's own articles, without the retellings that follow
    [surge] = (each for each in posted["surges"] if each["measure"] == "stress")
    assert event["story"] == surge["story"] == 1
    assert story["spreads"]["VN"]["change_bp"] > 0
    assert posted["breakouts"] == []
    assert not any(title in posted["text"] for title in known)
    text, html = bodies(message)
    for body in (text, lxml.html.fromstring(html).text_content()):
        assert story["headline"] in body
        assert f"Jul 2024, from a story of {story['documents']} articles since" in body
        assert event["passage"] in body
        assert f"{surge['documents']} articles tied Vietnam to debt trouble in the week" in body
        assert body.count("over the week: Vietnam") == 1
    for body in (text, html):
        assert story["url"] in body
        assert event["url"] in body


def test_a_catch_up_tells_only_what_is_new_by_story_and_the_watched_first(sample):
    day = WORLD.days[-1]
    assert ("VN", "downgrade") in kinds(raise_day(sample, PLANTED["downgrade"], catch_up=True))
    raise_day(sample, day, catch_up=True)
    rescue, bank_run = gather_alert(sample, day).sections
    assert [event.kind for event in rescue.events] == ["rescue-agreed", "rescue-request"]
    assert "stress" not in [surge.measure for surge in rescue.surges]
    assert [pair.codes for pair in bank_run.pairs] == [("AT", "HU")]
    assert {*bank_run.story.entities} == {"AT", "HU"}
    alert = gather_alert(with_analysis(sample, watch=["Austria"]), day)
    assert [story["watched"] for story in alert_json(alert)["stories"]] == [True, False]
    assert alert.subject == f"{bank_run.story.headline} (and 1 more story)"


@pytest.mark.thorough
def test_the_mail_fits_a_phone_and_opens_with_a_passage(sample):
    raise_day(sample, WORLD.days[-1], catch_up=True)
    _, html = bodies(alert_message(gather_alert(sample, WORLD.days[-1])))
    with browser_page(390, 844) as page:
        page.set_content(html)
        passage = page.locator("blockquote").first.bounding_box()
        assert passage["y"] + passage["height"] < 844
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.thorough
def test_an_event_alone_is_mailed_and_posted_once_and_needs_no_history(workspace):
    url = add_downgrade(workspace, DAY)
    with Mailbox() as box, Site() as site:
        site["/hook"] = "ok"
        mail = box.settings(breakouts_to=["desk@example.org"])
        sending = {"mail": mail, "hooks": HookSettings(breakouts=f"{site.url}/hook")}
        ws = replace(workspace, settings=workspace.settings.model_copy(update=sending))
        assert kinds(found_on(ws, DAY)) == [("PE", "downgrade")]
        assert not mail_breakouts(ws, DAY)  # looking records nothing
        assert raise_day(ws, DAY) == found_on(ws, DAY)
        assert [mail_breakouts(ws, DAY), mail_breakouts(ws, DAY)] == [True, False]
        assert [post_breakouts(ws, DAY), post_breakouts(ws, DAY)] == [True, False]
    [message], [visit] = box.messages, site.visits
    assert message["Subject"] == "comention: Peru: Downgrade by Fitch"
    assert all(url in body for body in bodies(message))
    posted = json.loads(visit.body)
    assert posted["text"] == "Peru: Downgrade by Fitch."
    assert (posted["breakouts"], posted["surges"]) == ([], [])


def test_an_event_is_not_told_again_with_a_grade_or_an_earlier_date(ws):
    add_downgrade(ws, DAY)
    told = raise_day(ws, DAY, catch_up=True)
    late = "Fitch cut Peru's credit rating to BB on Wednesday, and bond investors sold its debt."
    add_article(ws, DAY - ONE_DAY, "Fitch cuts Peru to BB", late)
    [refined] = events(ws, Window(DAY - 7 * ONE_DAY, DAY + ONE_DAY))
    assert (refined.date, refined.rating) == (DAY - ONE_DAY, "BB")
    assert raise_day(ws, DAY, catch_up=True) == told
    add_downgrade(ws, DAY + ONE_DAY, agency="Moody's")
    assert [each.by for each in raise_day(ws, DAY + ONE_DAY, catch_up=True).events] == ["Moody's"]


def test_a_run_knows_no_later_article_and_tells_an_event_when_it_is_reported(ws):
    add_downgrade(ws, DAY, when=" on Tuesday")
    later = "Fitch cut Peru's credit rating to BB on Tuesday, and bond investors sold its debt."
    add_article(ws, DAY + 3 * ONE_DAY, "Peru's bonds slide", later)
    assert not raise_day(ws, DAY - ONE_DAY, catch_up=True)
    [event] = raise_day(ws, DAY).events
    assert (event.date, event.documents, event.rating) == (DAY - 2 * ONE_DAY, 1, None)


def test_a_surge_is_caught_up_on_and_not_told_again(workspace):
    add_steady_news(workspace, DAY)
    add_burst(workspace, DAY, ("IS",))
    later = DAY + 2 * ONE_DAY
    assert not raise_day(workspace, later)
    [surge] = raise_day(workspace, later, catch_up=True).surges
    assert (surge.date, surge.entity, surge.measure) == (DAY, "IS", "attention")
    assert not raise_day(workspace, later + ONE_DAY, catch_up=True)
    assert not raise_day(workspace, DAY)
    alert = gather_alert(workspace, later)
    assert alert.subject == "Iceland: Surge of attention"
    assert alert_json(alert)["text"].startswith("10 articles named Iceland in the week to 20 Jun")


def test_imported_mentions_stand_under_their_countries(ws):
    add_steady_news(ws, DAY)
    add_burst(ws, DAY, ("CY", "RU"))
    assert raise_day(ws, DAY).describe(DAY) == (
        "Breakouts of 2024-06-20: CY-RU. Surges: CY attention and RU attention. Events: none."
    )
    alert = gather_alert(ws, DAY)
    [section] = alert.sections
    assert alert.heading(section) == "Cyprus and Russia"
    assert alert.subject == "Cyprus and Russia are suddenly in the news together"
    posted = alert_json(alert)
    assert posted["text"].startswith(f"{alert.subject}. 10 articles named Cyprus with Russia")
    assert posted["stories"] == []
    assert {each["story"] for each in posted["breakouts"] + posted["surges"]} == {None}


def test_a_day_that_an_older_dag_has_told_is_left_to_the_next_run(ws):
    add_steady_news(ws, DAY)
    add_burst(ws, DAY, ("CY", "RU"))
    raise_breakouts(ws, DAY)
    assert raise_day(ws, DAY, catch_up=True) == raised_on(ws, DAY)
    assert not raised_on(ws, DAY).surges
    assert len(raise_day(ws, DAY + ONE_DAY, catch_up=True).surges) == 2


def test_a_headline_and_a_passage_stay_text(ws):
    add_downgrade(ws, DAY)
    raise_day(ws, DAY)
    alert = gather_alert(ws, DAY)
    [section] = alert.sections
    markup = "<script>Peru</script>\r\nBcc: x@example.org =?utf-8?q?=0ABcc:_y?= " + "long " * 99
    story = replace(section.story, headline=markup, url="javascript:alert(1)")
    event = replace(section.events[0], passage=markup, title=markup[1:], url=story.url)
    add_steady_news(ws, DAY + ONE_DAY)
    add_burst(ws, DAY + ONE_DAY, ("PE",))
    surging = replace(section, story=story, events=[], surges=found_on(ws, DAY + ONE_DAY).surges)
    message = alert_message(replace(alert, by_story=[surging, replace(section, events=[event])]))
    assert message["Subject"].startswith("comention: <script>Peru</script> Bcc: x@example.org")
    assert len(message["Subject"]) < 200
    assert b"\nBcc" not in message.as_bytes().partition(b"\r\n\r\n")[0]
    assert not any("javascript:" in body for body in bodies(message))
    assert "<script>" not in bodies(message)[1]
