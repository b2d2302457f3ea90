"""The cards of the Sources page say what the store holds."""

from datetime import UTC, date, datetime

import pandas as pd

from comention.jobs.prices.imports import undo_import
from comention.jobs.sources.source import source_named
from comention.jobs.sources.sync import sync
from comention.jobs.workspace import Workspace
from comention.store.sources import Attempt, record_attempt
from tests.support.mirror import Mirror
from tests.support.trades import embi_workbook

NOW = datetime(2024, 7, 10, tzinfo=UTC)


def card(get, title):
    [found] = [each for each in get("setup/sources").select(".card") if title in each.h2.text]
    return " ".join(found.get_text().split())


def test_a_card_gives_the_period_of_the_quotes_that_are_stored(get, home, monkeypatch):
    spreads = pd.DataFrame({"Brasil": 200.0}, pd.bdate_range("2024-01-02", "2024-07-05"))
    with Mirror(embi=lambda _: embi_workbook(spreads)) as mirror:
        for name, value in mirror.environment().items():
            monkeypatch.setenv(name, value)
        with Workspace.open() as ws:
            sync(ws, source_named("embi"), NOW)
            assert "Quotes from 2024-01-02 to 2024-07-05: 1 file read" in card(get, "EMBI")
            undo_import(ws, 1)
            assert "No quotes are stored" in card(get, "EMBI")
            sync(ws, source_named("embi"), NOW)
            assert "Quotes from 2024-01-02 to 2024-07-05" in card(get, "EMBI")


def test_a_card_names_the_days_that_were_never_asked_for(get, home):
    with Workspace.open() as ws, ws.db.write() as connection:
        for day in (date(2024, 3, 31), date(2024, 5, 1), date(2024, 5, 3)):
            record_attempt(connection, "gdelt", Attempt(str(day), day, "done", "", NOW))
    assert "Never asked for: 2024-04-01 to 2024-04-30; 2024-05-02." in card(get, "GDELT")
