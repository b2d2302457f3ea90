"""Breakouts from a home: the command, and the daily message."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from click.testing import CliRunner

from comention.acquire.web.hooks import HookFailed
from comention.cli.main import cli
from comention.errors import InputError
from comention.jobs.mail.breakouts import gather_alert, mail_breakouts, post_breakouts
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.breakouts import breakouts, raise_breakouts
from comention.ontology import load_ontology
from comention.prices.layouts.options import Options
from comention.settings.sections import HookSettings
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import GDELT, Tagged, add_tagged
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_burst, add_steady_news
from tests.support.sample import with_analysis
from tests.support.sites import Reply, Site

DAY = date(2024, 6, 20)


def pairs(found):
    return [f"{each.a}-{each.b}" for each in found]


@pytest.fixture
def news(ws):
    add_steady_news(ws, DAY)
    add_burst(ws, DAY, ("CY", "RU"))
    return ws


def test_the_command_lists_what_each_day_would_have_raised(news, caplog):
    def run(line):
        return CliRunner().invoke(cli, f"breakouts {line}", catch_exceptions=False).stdout

    [found] = json.loads(run("--json"))
    assert found.pop("log_p") < -14
    assert found == {"date": "2024-06-20", "a": "CY", "b": "RU", "documents": 10, "expected": 0}
    assert "2024-06-20  CY  RU  10" in run("--from 2024-06-20 --to 2024-06-20")
    assert run("--to 2024-06-19") == run("--from 2024-06-21") == "No pair broke out.\n"
    assert "eight weeks" not in caplog.text
    assert json.loads(run("--to 2024-04-30 --json")) == []
    assert "eight weeks" in caplog.text
    with pytest.raises(InputError, match="comes before the first"):
        run("--from 2024-06-20 --to 2024-06-19")


def test_a_run_catches_up_on_a_missed_day_and_no_pair_is_raised_twice(workspace):
    add_steady_news(workspace, DAY)
    add_burst(workspace, DAY, ("CY", "RU"))
    later = DAY + timedelta(days=2)
    assert raise_breakouts(workspace, later) == []
    [missed] = raise_breakouts(workspace, later, catch_up=True)
    assert missed.date == DAY
    add_burst(workspace, DAY, ("AR", "BR"))  # news that comes late
    assert raise_breakouts(workspace, later, catch_up=True) == [missed]
    assert pairs(raise_breakouts(workspace, later + timedelta(days=1), catch_up=True)) == ["AR-BR"]
    assert raise_breakouts(workspace, DAY) == []


@pytest.mark.thorough
def test_the_mail_and_the_post_go_out_once_and_say_why(ws):
    add_steady_news(ws, DAY, tagger=GDELT)
    title = '<script>Cyprus</script> asks Russia for {} "now"'
    add_burst(ws, DAY, ("CY", "RU"), tagger=GDELT, title=title, themes=["bailout"])
    (file := ws.home.root / "q.csv").write_text(
        "date,country,spread_bp\n2024-06-13,CY,500\n2024-06-20,CY,650\n2024-06-21,CY,999\n"
    )
    import_prices(ws, file, Options(instrument="bond-spread"))
    with Mailbox() as box, Site() as site:
        mail = box.settings(breakouts_to=["desk@example.org"], base_url="https://air.example/")
        hooks = HookSettings(breakouts=f"{site.url}/hook")
        ws = replace(ws, settings=ws.settings.model_copy(update={"mail": mail, "hooks": hooks}))
        assert not mail_breakouts(ws, DAY)
        assert not post_breakouts(ws, DAY)
        raise_breakouts(ws, DAY)
        site["/hook"] = Reply(status=503)
        with pytest.raises(HookFailed):
            post_breakouts(ws, DAY)
        site["/hook"] = "ok"
        assert [post_breakouts(ws, DAY), post_breakouts(ws, DAY)] == [True, False]
        assert [mail_breakouts(ws, DAY), mail_breakouts(ws, DAY)] == [True, False]

    [message] = box.messages
    assert box.recipients == [["desk@example.org"]]
    assert message["Subject"].startswith("comention: <script>Cyprus</script> asks Russia for")
    text, html = (message.get_body([kind]).get_content() for kind in ("plain", "html"))
    for body in (text, html):
        assert "10 articles named Cyprus with Russia in the week to 20 Jun 2024" in body
        assert "bailout" in body
        assert "asks" in body
        assert "Bond spreads over the week: Cyprus 650 bp (+150 bp); Russia has no quote." in body
        assert "gdeltproject.org" in body
        assert f"https://air.example/comention/?to={DAY}" in body
    assert "<script>" not in html

    refused, taken = site.visits
    assert refused.headers["Idempotency-Key"] == taken.headers["Idempotency-Key"]
    posted = json.loads(taken.body)
    assert posted["text"].startswith("Cyprus and Russia are suddenly in the news together. 10")
    [pair] = posted["breakouts"]
    assert (posted["instrument"], pair["a"], pair["b"]) == ("bond-spread", "CY", "RU")
    assert pair["themes"][0]["name"] == "bailout"
    assert "asks Russia" in pair["passages"][0]["text"]
    assert (pair["spreads"]["CY"]["change_bp"], pair["spreads"]["RU"]) == (150, None)


@pytest.mark.thorough
def test_events_are_grouped_and_watched_countries_come_first(news):
    add_burst(news, DAY, ("AR", "BR", "CL"), a_day=9)
    add_burst(news, DAY, ("TV", "NR"))
    assert len(breakouts(news)) == 4
    watching = with_analysis(news, watch=["Cyprus"])
    raise_breakouts(watching, DAY)
    for ws, order in ((news, [3, 1]), (watching, [1, 3])):
        assert [len(event) for event in gather_alert(ws, DAY).events] == order
    assert gather_alert(news, DAY).headline == (
        "Argentina, Brazil and Chile are suddenly in the news together (and 1 more event)"
    )
    assert "NR-TV" in pairs(breakouts(with_analysis(news, watch=["TV", "NR"])))


def test_a_stray_old_document_costs_nothing_and_changes_nothing(news):
    with news.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        old = Tagged("old", datetime(1970, 1, 1, tzinfo=UTC), {"CY": 2, "RU": 2})
        add_tagged(connection, "wire", [old])
    assert pairs(breakouts(news)) == ["CY-RU"]
