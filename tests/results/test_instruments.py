"""A window's market network is of one instrument, and says which."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from comention.errors import SettingsError
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.changes import lead_and_lag, link_changes
from comention.jobs.results.compute import compute
from comention.jobs.results.history import overlap_history, pair_history
from comention.jobs.results.outdated import outdated_windows
from comention.networks import analyse
from comention.prices.layouts.options import Options
from comention.settings.sections import SourcesSettings
from comention.windows import Window
from tests.networks.trials import mentions_of
from tests.support.mentions import add_sample_news
from tests.support.sample import frames, with_analysis
from tests.support.snapshot import exported

MARCH, JUNE = Window.parse("2024-03"), Window.parse("2024-06")


def add_quotes(ws, quotes, instrument, source="vendor"):
    quotes[["date", "country", "spread_bp"]].to_csv(file := ws.home.root / "q.csv", index=False)
    import_prices(ws, file, Options(instrument=instrument, source=source))


def correlations(result):
    return (
        result.links.query("method == 'calibrated'").set_index(["a", "b"])["correlation"].dropna()
    )


@pytest.mark.thorough
def test_a_stand_in_serves_until_ten_countries_have_cds_and_is_never_mixed(ws):
    quotes = frames()[1]
    countries = sorted(set(quotes["country"]))
    add_sample_news(ws)
    add_quotes(ws, quotes[quotes["country"].isin(countries[:12])], "bond-spread")
    add_quotes(ws, quotes[quotes["country"].isin(countries[12:21])], "cds")
    first = compute(ws, JUNE)
    assert (first.record.instrument, len(correlations(first))) == ("bond-spread", 66)
    for table in ("links", "nodes", "metrics"):
        assert {row["instrument"] for row in exported(ws, table)} == {"bond-spread"}
    for instrument, count in {None: 9, "bond-spread": 12}.items():
        rows = exported(ws, "prices", instrument=instrument)
        assert len({row["country"] for row in rows}) == count
        assert {row["instrument"] for row in rows} == {instrument or "cds"}
    assert outdated_windows(with_analysis(ws, instrument="Bond spreads")) == []

    add_quotes(ws, quotes[quotes["country"] == countries[21]], "cds")
    second = compute(ws, JUNE)
    assert (second.record.instrument, len(correlations(second))) == ("cds", 45)
    assert second.record.revision == "its quotes and instrument have changed"
    with pytest.raises(SettingsError, match="no instrument 'swaps'"):
        with_analysis(ws, instrument="swaps")


@pytest.mark.thorough
def test_market_links_of_different_instruments_are_not_compared(ws):
    add_sample_news(ws)
    for instrument in ("cds", "bond-spread"):
        add_quotes(ws, frames()[1], instrument)
    for window in (MARCH, JUNE.shift(-1), JUNE):
        compute(ws, window)
    assert set(link_changes(ws, JUNE)["network"]) == {"cds", "news"}
    assert set(lead_and_lag(ws, JUNE)["instrument"]) == {"cds"}
    compute(with_analysis(ws, instrument="bond-spread"), JUNE)
    assert set(link_changes(ws, JUNE)["network"]) == {"news"}
    assert lead_and_lag(ws, JUNE).empty
    assert [each.instrument for each in overlap_history(ws)[::2]] == ["cds", "cds", "bond-spread"]
    assert pair_history(ws, "FI", "SE", method="paper")[-1]["instrument"] == "bond-spread"


def test_a_country_that_an_enabled_source_quotes_joins_the_default_list(ws):
    quotes = frames()[1].query("country == 'HU' and date >= '2024-04-01'").assign(country="BO")
    add_quotes(ws, quotes, "bond-spread", source="embi")
    sources = SourcesSettings.model_validate({"embi": {"enabled": True}})
    enabled = replace(ws, settings=ws.settings.model_copy(update={"sources": sources}))

    def listed(ws, window):
        return "BO" in compute(ws, window).record.settings["countries"]

    assert not listed(ws, JUNE)
    assert not listed(enabled, MARCH)
    assert [each.record.window for each in outdated_windows(enabled)] == [JUNE]
    assert listed(enabled, JUNE)
    assert outdated_windows(enabled) == []
    assert not listed(with_analysis(enabled, countries=["ES", "IT"]), JUNE)


def test_yields_that_pass_through_zero_correlate_by_their_differences():
    days = pd.bdate_range(JUNE.start, JUNE.last_day)
    walk = np.random.default_rng(1).normal(size=len(days)).cumsum()
    series = {"DE": walk - walk.mean(), "NL": 2 * walk - 50}
    quotes = pd.DataFrame(series, days.rename("date")).reset_index()
    quotes = quotes.melt("date", var_name="country", value_name="spread_bp")
    news = mentions_of([("DE", "NL")], "2024-06-03")
    for given, settings in (
        (quotes, {"instrument": "yield"}),
        (quotes.assign(instrument="yield"), {}),
    ):
        analysis = analyse(news, given, JUNE, permutations=1, **settings)
        assert correlations(analysis).tolist() == pytest.approx([1])
