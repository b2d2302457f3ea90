"""The report and its mail say where news and quotes come from, and what is wrong with them."""

import csv
import io
import json
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import lxml.html
import pytest

from comention.acquire.feeds.health import SiteHealth
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.mail.reports import send_report
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.compute import compute
from comention.jobs.results.report import gather, publish
from comention.prices.layouts.options import Options
from comention.report.artifacts import build_files
from comention.sample.market import write_quotes
from comention.sample.phrases import DESKS
from comention.store.feeds.subscriptions import FeedHealth
from comention.store.sources import Attempt, record_attempt
from comention.windows import Window
from tests.report.conftest import mail_in, text_of
from tests.support import gdelt, sample
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_news
from tests.support.sample import WORLD, with_analysis

OCTOBER = Window.parse("2012-10")
NOW = datetime(2012, 11, 3, tzinfo=UTC)


def page_and_mail(files):
    """The texts of the page, and of the mail's two bodies."""
    plain, html = (mail_in(files).get_body((kind,)).get_content() for kind in ("plain", "html"))
    return text_of(files["index.html"]), text_of(html), plain


@pytest.mark.thorough
def test_a_change_in_gdelts_rows_leads_with_titles_themes_and_credit(ws, tmp_path):
    window = Window.parse("2024-06")
    mirror = gdelt.Files(rows=12, ties=[gdelt.Tie("CY", "RU", 0.1, since=date(2024, 6, 1))])
    days = (window.start + timedelta(n) for n in range(0, window.days, 2))
    mirror.write(tmp_path / "gdelt", [f"{day:%Y%m%d}120000.gkg.csv.zip" for day in days])
    import_documents(ws, tmp_path / "gdelt", workers=1)
    files = build_files(gather(ws, compute(ws, window)))
    assert "Markets in Cyprus and Russia" in mail_in(files)["Subject"]
    assert "bailout" in json.loads(files["summary.json"])["stories"][0]["themes"]
    for text in page_and_mail(files):
        assert "Ties that grew with it: Cyprus–Russia" in text
        assert "the GDELT Project" in text


def test_public_sources_that_failed_or_have_gaps_are_named(ws):
    states = {"dtcc": ["failed"], "gdelt": ["done", "gap", "done"], "embi": ["done"]}
    with ws.db.write() as connection:
        for source, own in states.items():
            for n, state in enumerate(own):
                attempt = Attempt(str(n), date(2012, 10, 1), state, "HTTP 403", NOW)
                record_attempt(connection, source, attempt)
    files = build_files(gather(ws, compute(ws, OCTOBER)))
    [gaps, unreachable] = json.loads(files["summary.json"])["cautions"]
    assert "GDELT" in gaps and "1 of its 3 files" in gaps
    assert "DTCC" in unreachable and "could not be reached" in unreachable
    page, html, plain = page_and_mail(files)
    assert unreachable in html and unreachable in plain and "HTTP 403" in page


@pytest.mark.thorough
def test_a_stand_in_is_named_and_never_passed_off_as_cds(ws, tmp_path):
    sample.frames()[0].to_csv(tmp_path / "news.csv", index=False)
    import_mentions(ws, tmp_path / "news.csv")
    import_prices(ws, write_quotes(WORLD, tmp_path), Options(instrument="bond-spread"))
    content = gather(ws, compute(ws, WORLD.window))
    files = build_files(content)
    for text in page_and_mail(files):
        assert content.instrument.fidelity in text and "bond spreads rose in" in text
        assert "CDS" not in text.replace(content.instrument.fidelity, "")
    for name in ("ties.csv", "countries.csv", "links.csv", "summary.json"):
        assert b"bond-spread" in files[name]


@pytest.mark.thorough
def test_quotes_from_public_trades_are_called_estimates(ws, tmp_path):
    add_news(ws, date(2024, 6, 1), date(2024, 6, 9))
    import_prices(ws, write_quotes(WORLD, tmp_path), Options(source="dtcc"))
    ws = with_analysis(ws, watch=["ES"])
    for text in page_and_mail(build_files(gather(ws, compute(ws, WORLD.window)))):
        assert "All CDS spreads are estimates from public trades." in text
        assert re.search(r"CDS spread \d+ bp, .{5,20}, an estimate from public trades", text)
        assert "Quotes from DTCC" in text


def test_the_page_shows_each_sites_health_and_no_secret(ws):
    content = gather(ws, compute(ws, OCTOBER))
    address = "https://ann:hunter22@example.org/rss?token=sesame"
    feed = FeedHealth(1, address, "", "", "", "dead", 9, None, None, None, None, f"No {address}")
    site = SiteHealth("example.org", 6, 3, 1, 0, shift="Its latest pages gave only a teaser.")
    files = build_files(
        replace(content, health=replace(content.health, feeds=[feed], sites=[site]))
    )
    page = text_of(files["index.html"])
    assert "example.org 10 60% 30% 10% 0%" in page and site.shift in page
    assert "example.org/rss" in page and "hunter22" not in page and "sesame" not in page


@pytest.mark.thorough
def test_the_mail_links_the_report_and_lists_what_is_amiss_when_it_is_sent(ws):
    add_news(ws, date(2012, 10, 1), date(2012, 10, 2))
    publish(ws, OCTOBER)
    add_feeds(ws, ["https://example.org/feed.xml"])
    with Mailbox() as box:
        mail = box.settings(base_url="https://airflow.example.org/risk/")
        send_report(ws, OCTOBER, occasion=None, mail=mail)
    [message] = box.messages
    link = "https://airflow.example.org/risk/comention/reports/2012-10/index.html"
    plain, html = (message.get_body((kind,)).get_content() for kind in ("plain", "html"))
    assert link in plain and link in lxml.html.fromstring(html).xpath("//a/@href")
    for body in (plain, html):
        assert "alerts_to" in body.lower().partition("problems")[2]
        assert body.count("attached") == 1


@pytest.mark.thorough
def test_a_sample_in_three_languages_has_its_ties_and_shows_their_passages(ws):
    world = replace(WORLD, languages=("en", *DESKS))
    ws = with_analysis(ws, languages=list(world.languages))
    sample.fill(ws, world, since=world.window.start)
    content = gather(ws, compute(ws, world.window))
    found, planted = set(content.pairs("calibrated", "news")), world.planted_ties(world.window)
    assert found <= planted
    assert len(found) >= 0.78 * len(planted)
    counted = content.record.languages
    assert all(
        counted[code] == pytest.approx(content.record.documents / 3, rel=0.25) for code in DESKS
    )

    files = build_files(content)
    page = lxml.html.fromstring(files["index.html"].decode())
    for code, name in (("ru", "Russian"), ("zh", "Chinese")):
        quotes = page.xpath(f"//blockquote[span/@lang='{code}']")
        assert quotes and all(
            f"in {name}" in quote.findtext("small/a") + quote.text_content() for quote in quotes
        )
        assert {bold for quote in quotes for bold in quote.xpath("span/b/text()")} <= {
            *DESKS[code].names.values()
        }
        assert name in page.get_element_by_id("health").text_content()
    rows = csv.DictReader(io.StringIO(files["ties.csv"].decode("utf-8-sig")))
    assert any("与" in row[f"passage_{n}"] for row in rows for n in "123")
