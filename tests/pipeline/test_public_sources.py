"""One command takes an empty home to a report, from mirrors of the public sources on loopback."""

import json
import re
from datetime import UTC, datetime

import pandas as pd
import pytest

from comention.jobs.sources.sync import last_whole_window
from comention.jobs.workspace import Workspace
from comention.store.results.networks import load_result
from comention.store.sources import coverage
from tests.support.airflow import launched
from tests.support.gdelt import Files, Tie
from tests.support.mailbox import Mailbox
from tests.support.mirror import Mirror
from tests.support.sites import Reply
from tests.support.trades import TradeFiles, embi_workbook

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("public sources")]

TRADED = ["BR", "MX", "ZA", "TR", "CN", "RU", "FR", "SE", "GB", "DE", "IT", "ES", "JP", "ID"]


def spreads(data, window, today):
    """Real CDS paths, moved by whole weeks so that they end today."""
    quotes = pd.read_csv(
        data / "cds" / "cds_5y.csv.gz", parse_dates=["date"], keep_default_na=False
    )
    paths = quotes.pivot(index="date", columns="country", values="spread_bp")
    paths.index += pd.Timedelta(
        weeks=(pd.Timestamp(today) - pd.Timestamp("2013-06-28")).days // 7 + 1
    )
    return paths.loc[str(window.start) : str(today), paths.columns.intersection(TRADED)].dropna(
        axis=1
    )


def test_a_first_report_from_public_sources(home, data, capfd):
    today = datetime.now(UTC).date()
    window = last_whole_window(today)
    paths = spreads(data, window, today)
    change = Tie("CY", "RU", share=0.12, since=window.parts()[1].start)
    sources = {
        "gdelt": Files(data, rows=20, ties=[change]).zip,
        "dtcc": TradeFiles(paths, per_day=(2, 6)),
        "embi": lambda name: Reply(status=403),
    }
    with Mirror(**sources) as mirror, Mailbox() as mailbox:
        variables = mirror.environment() | mailbox.environment()
        variables["COMENTION_SOURCES__GDELT__EVERY"] = "96"
        with launched(home, "up", "--sources", "public", **variables) as (airflow, process):
            airflow.pause("networks_weekly")  # its thirteen reports take minutes
            mirror["/embi/"] = embi_workbook(paths[["BR"]].set_axis(["Brasil"], axis=1))
            printed = "".join(iter(process.stdout.readline, "\n"))
            report = process.stdout.readline()
            airflow.finish("networks_monthly")
            airflow.finish("sources_daily")
            assert process.poll() is None

    said = capfd.readouterr().err
    assert re.search(rf"gdelt: {window.days} files to fetch, about \d+ MB", said)
    assert "Not complete: embi. The report is made from what there is" in said
    assert report == f"Report: {home.reports / window.label / 'index.html'}\n"
    with Workspace.open(home) as ws, ws.db.read() as connection:
        assert ws.settings.sources.enabled == ["gdelt", "dtcc", "embi"]
        assert coverage(connection, "gdelt").last_day > window.last_day or today.day < 3
        assert coverage(connection, "embi").done == 1
        links = load_result(connection, window).links.query("method == 'calibrated'")
    assert links["in_news"].sum() > 3 and links["in_cds"].sum() > 3
    asked = [visit.path for visit in mirror.visits if "/embi/" not in visit.path]
    assert len(asked) == len(set(asked))

    summary = json.loads((home.reports / window.label / "summary.json").read_text())
    page = (home.reports / window.label / "index.html").read_text()
    assert (
        "Cyprus" in summary["headline"] and "Russia" in summary["headline"] and "Cyprus" in printed
    )
    for words in ("Markets in Cyprus", "bailout", "GDELT Project", "estimate from public trades"):
        assert words in re.sub("<.*?>", "", page)
    if today.day > 2:  # before the 3rd, the schedule's own window is the one before
        [message] = mailbox.messages
        assert summary["headline"] in message["Subject"]
        assert "GDELT Project" in message.get_body(("plain",)).get_content()
