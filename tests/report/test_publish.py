"""Reports of thin, missing and hostile data, from the store to the mailbox."""

import csv
import io
import json
import re
from dataclasses import replace
from datetime import date

import lxml.etree
import lxml.html
import networkx as nx
import pytest
from click.testing import CliRunner

from comention.cli.reports import report
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.corpus.annotate import annotate
from comention.jobs.mail.reports import send_report
from comention.jobs.results.compute import compute
from comention.jobs.results.report import gather, publish
from comention.prices.flags import Flag
from comention.report.artifacts import build_files
from comention.report.headlines import evidence_of
from comention.report.layout import ring
from comention.report.overview import Overview, Told
from comention.report.why.themes import Theme
from comention.store.feeds.subscriptions import FeedHealth, Gap
from comention.windows import Window
from tests.report.conftest import mail_in, text_of
from tests.support import mentions
from tests.support.mailbox import Mailbox

WINDOW = Window.parse("2012-10")
HOSTILE = '=1+1 <script>alert(1)</script><img src=x> "$x$" &amp;\r\nBcc: x@example.org'
PAIRS = ["Spain and Italy", "Chile and Peru", "Japan and China", "Poland and Hungary"]


def snapshot(folder):
    return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in folder.rglob("*.*")}


def add_news(ws, folder):
    """Each pair has eight stories to itself."""
    with (folder / "news.jsonl").open("w") as lines:
        for n in range(32):
            pair, figures = PAIRS[n % 4], " ".join(f"then {n * 100 + i}" for i in range(30))
            story = {
                "url": f"https://example.org/{n}",
                "published": f"2012-10-{n // 4 * 4 + 1:02}",
                "title": f"{pair} sell bonds, part {'abcdefgh'[n // 4]}",
                "text": f"Bond yields of {pair} rose as investors feared a default: {figures}.",
            }
            print(json.dumps(story), file=lines)
    import_documents(ws, folder / "news.jsonl", workers=1)
    annotate(ws, workers=1)


def test_an_empty_window_says_what_is_missing(workspace):
    page = publish(workspace, WINDOW)
    text = text_of(page.read_bytes())
    assert "No articles are stored for this window" in text and "no quotes either" in text
    calibrated = json.loads(page.with_name("summary.json").read_text())["methods"]["calibrated"]
    assert [calibrated[name] for name in ("news_links", "precision")] == [None, None]
    assert not list(page.parent.glob("*.svg"))


@pytest.mark.parametrize(
    ("countries", "finding"),
    [
        (["ES"], "Of 1 article in this window, none is financial and names two"),
        (["ES", "IT"], "In 1 article, no two countries are named together clearly more often"),
    ],
)
def test_a_single_article_makes_no_tie(ws, tmp_path, countries, finding):
    rows = "".join(f"1,2012-10-01,{code},2\n" for code in countries)
    (tmp_path / "one.csv").write_text(f"document,date,entity,mentions\n{rows}")
    import_mentions(ws, tmp_path / "one.csv")
    assert finding in text_of(publish(ws, WINDOW).read_bytes())


@pytest.mark.thorough
def test_a_result_that_is_out_of_date_says_so(ws, tmp_path):
    publish(ws, WINDOW)
    (tmp_path / "late.csv").write_text("document,date,entity,mentions\n1,2012-10-01,ES,2\n")
    import_mentions(ws, tmp_path / "late.csv")
    assert "out of date: its news" in text_of(publish(ws, WINDOW).read_bytes())


@pytest.mark.thorough
def test_the_index_lists_each_report_newest_first(ws, tmp_path):
    (ws.home.reports / "my copy").mkdir()
    (ws.home.reports / "my copy" / "summary.json").write_text("[")
    for label in ("2012-09", "2012-W41", "2012-10"):
        publish(ws, Window.parse(label))
    publish(ws, Window.parse("2012-11"), out=tmp_path / "elsewhere")
    links = lxml.html.parse(ws.home.reports / "index.html").xpath("//a/@href")
    assert links == [f"{label}/index.html" for label in ("2012-10", "2012-09", "2012-W41")]


@pytest.mark.thorough
def test_a_report_is_mailed_once_for_an_occasion_and_again_on_request(ws):
    with Mailbox() as box:
        occasions = ["monthly", "monthly", None, None]
        sent = [send_report(ws, WINDOW, occasion=o, mail=box.settings()) for o in occasions]
        assert sent == [True, False, True, True]
        assert send_report(ws, WINDOW.shift(1), occasion="monthly", mail=box.settings())
    assert len({message["Message-ID"] for message in box.messages}) == 4


@pytest.mark.thorough
def test_the_command_leaves_the_report_published_when_the_mail_fails(
    ws, comention, tmp_path, monkeypatch
):
    mentions.add_news(ws, date(2012, 10, 8), date(2012, 10, 9))
    with Mailbox() as box:
        for name, value in box.environment().items():
            monkeypatch.setenv(name, value)
        box.answer = "554 No thanks"
        done = comention("report", "2012-W41", "--out", tmp_path / "out", "--send", fails=True)
    assert "554 No thanks" in done.stderr
    assert done.stdout == f"{tmp_path / 'out' / 'index.html'}\n"
    assert "The week of 8 Oct 2012" in (tmp_path / "out" / "index.html").read_text()


@pytest.mark.thorough
def test_the_command_mails_nobody_about_a_window_without_news(monkeypatch):
    with Mailbox() as box:
        for name, value in box.environment().items():
            monkeypatch.setenv(name, value)
        done = CliRunner().invoke(report, ["2021-10", "--send"])
    assert done.exit_code and "has no news" in done.output
    assert not box.messages


@pytest.mark.thorough
def test_news_without_quotes_is_reported_and_publishing_again_changes_nothing(
    ws, home, comention, tmp_path
):
    home.sample_marker.touch()
    add_news(ws, tmp_path)
    page = publish(ws, WINDOW)
    with Mailbox() as box:
        send_report(ws, WINDOW, occasion="monthly", mail=box.settings())
    text = text_of(page.read_bytes())
    assert "the news ties 4 pairs" in text and "there are no CDS spreads for this window" in text
    assert not re.search(r"\b(nan|None|inf)\b|<NA>|p\s[=<]", text)
    links = lxml.html.parse(page).xpath("//article[starts-with(h3, 'Spain–Italy')]//a")
    assert [link.get("href")[:20] for link in links] == ["https://example.org/"] * 2
    (message,) = box.messages
    assert "(synthetic, partial" in message["Subject"] and "Chile and Peru" in message["Subject"]
    assert len(list(message.iter_attachments())) == 3
    for name in (
        "index.html",
        "summary.json",
        "links.csv",
        "networks-paper.gexf",
        "news-paper.svg",
    ):
        assert "synthetic" in page.with_name(name).read_text()

    before = snapshot(home.reports)
    comention("report", WINDOW)
    assert snapshot(home.reports) == before


@pytest.fixture(scope="module")
def hostile(lasting_home):
    """The files of a report with hostile text wherever text from outside is shown."""
    with lasting_home() as ws:
        add_news(ws, ws.home.root)
        content = gather(ws, compute(ws, WINDOW))
    tie, day = content.ties[0], date(2012, 10, 1)
    addresses = ['https://example.org/"><script>', "javascript:alert(1)", None]
    passages = [
        passage._replace(
            text=f"Peru {HOSTILE}", names=((0, 4),), title=HOSTILE, source=HOSTILE, url=url
        )
        for passage, url in zip(tie.why.passages, addresses, strict=False)
    ]
    reading = tie.why.reading._replace(passages=passages)
    why = replace(tie.why, themes=[Theme("own", HOSTILE, 8)], reading=reading)
    feed = FeedHealth(1, HOSTILE, HOSTILE, "", "", "dead", 9, None, None, None, None, HOSTILE)
    health = replace(
        content.health,
        sources={HOSTILE: 32},
        feeds=[feed],
        polling_gaps=[Gap(day, day, 24, 20)],
        quote_flags=[Flag("ES", HOSTILE, day, day, "gap", HOSTILE)],
    )
    tie = replace(tie, name=HOSTILE, why=why, evidence=evidence_of(why))
    names = content.names | {"CL": "=<b>\n$x$", "PE": HOSTILE + "\x00"}
    story = replace(content.overview.stories[0].story, headline=HOSTILE, themes=[HOSTILE])
    told = Told(replace(story, url=addresses[1], articles=[], steps=[]), passage=passages[0])
    overview = Overview(dict.fromkeys(story.entities, HOSTILE), [told])
    return build_files(replace(content, ties=[tie], names=names, health=health, overview=overview))


def assert_only_text(html):
    tree = lxml.html.fromstring(html)
    assert not tree.xpath("//script | //img[@src='x'] | //svg//b")
    assert " ".join(HOSTILE.split()) in text_of(html)
    absolute = {link for link in tree.xpath("//a/@href") if ":" in link}
    assert absolute == {'https://example.org/"><script>'}


@pytest.mark.thorough
def test_hostile_text_is_harmless_in_the_page(hostile):
    assert_only_text(hostile["index.html"])
    text = text_of(hostile["index.html"])
    assert "dead =1+1" in text and "20 of 24 polls failed" in text


def test_hostile_text_is_harmless_in_the_mail(hostile):
    message = mail_in(hostile)
    assert "Bcc: x@example.org" in message["Subject"] and "Bcc" not in message
    assert "\nBcc" not in message.get_body(("plain",)).get_content()
    assert_only_text(message.get_body(("html",)).get_content())


def test_hostile_text_is_harmless_in_tables_networks_and_figures(hostile):
    (row,) = csv.DictReader(io.StringIO(hostile["ties.csv"].decode("utf-8-sig")))
    assert row["headline_1"] == row["name"] == row["themes"] == "'" + HOSTILE.replace("\r\n", " ")
    assert row["url_2"] == ""
    for read, ending in ((nx.read_graphml, "graphml"), (nx.read_gexf, "gexf")):
        graph = read(io.BytesIO(hostile[f"networks-calibrated.{ending}"]))
        assert graph.nodes["PE"]["label"].split() == HOSTILE.split()
    assert "=<b> $x$" in lxml.etree.fromstring(hostile["news-calibrated.svg"]).xpath("//text()")
    assert json.loads(hostile["summary.json"])["headline"].startswith("=1+1 <script>")


def test_places_depend_on_the_countries_alone():
    regions = {"ES": "europe", "IT": "europe", "BR": "america"}
    assert ring(["IT", "XK", "BR", "ES"], regions) == ring(["BR", "ES", "IT", "XK", "ES"], regions)
    assert len(set(ring(["IT", "XK", "BR", "ES"], regions).values())) == 4
