"""Stored quotes that are wrong, or dated in the future: none reaches a reader without a word."""

import json
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import text

from comention.errors import InputError
from comention.jobs.monitor.countries import read_countries
from comention.jobs.operations.advice import advice as general_advice
from comention.jobs.prices.advice import advice
from comention.jobs.prices.imports import import_prices, store_public_quotes, undo_import
from comention.jobs.prices.quality import check_quality, quote_flags, quote_health
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.results.report import publish
from comention.networks import analyse
from comention.ontology import load_ontology
from comention.prices.countries import Countries
from comention.prices.layouts.options import Options
from comention.prices.public.embi import read_embi
from comention.prices.public.ice import read_ice
from comention.prices.public.table import PublicQuotes
from comention.report.ties import described, spreads
from comention.resources import bundled
from comention.store.db.migrate import migrate, revisions
from comention.store.prices.imports import add_import
from comention.store.prices.quotes import window_quotes
from comention.store.prices.series import SeriesKey
from comention.windows import Window
from tests.networks.trials import mentions_of
from tests.support.mentions import add_news
from tests.support.snapshot import exported
from tests.support.spreads import DAYS, PLACE, WINDOW, calm_spreads, long, scaled

LAST = DAYS.get_loc("2012-10-31")  # of the window
DAY = DAYS[PLACE].date()


@pytest.fixture
def table():
    return calm_spreads()


def add(ws, table, source="vendor", **options):
    table.to_csv(file := ws.home.root / "quotes.csv")
    return import_prices(ws, file, Options(source=source), **options)


def doubts(ws):
    flags = (flag for flag in quote_flags(ws) if flag.kind in ("spike", "unconfirmed"))
    return [(flag.kind, flag.country, flag.first_day) for flag in flags]


def correlations(result):
    links = result.links.query("a == 'ES' and b == 'IT'")
    return links.set_index("method")["correlation"].to_dict()


def computed(ws):
    add_news(ws, WINDOW.start, WINDOW.last_day)
    return correlations(compute(ws, WINDOW))


def charted(ws, period=WINDOW):
    return read_countries(ws, ["ES"], period)["ES"]


def in_the_window(ws):
    """Spain's last quote and its change, as the report's ties and the daily mail give them."""
    with ws.db.read() as connection:
        quotes = window_quotes(connection, WINDOW, ())
    return spreads(quotes, quote_flags(ws, WINDOW))["ES"]


@pytest.mark.thorough
def test_the_calibrated_network_leaves_a_spike_out_and_the_papers_keeps_it(workspace, table):
    add(workspace, table)
    right = computed(workspace)
    add(workspace, wrong := scaled(table, [0.6]))
    assert doubts(workspace) == [("spike", "ES", DAY)]
    found = correlations(compute(workspace, WINDOW))
    assert found["calibrated"] == pytest.approx(right["calibrated"], abs=0.02)
    levels = wrong.loc["2012-08":"2012-10"]
    assert found["paper"] == pytest.approx(levels["ES"].corr(levels["IT"]))
    undo_import(workspace, 2)
    assert doubts(workspace) == []
    assert DAY in [quote.date for quote in charted(workspace).quotes.live]


def test_data_frames_are_judged_with_the_days_around_the_window(table):
    def calibrated(table):
        mentions = mentions_of([{"ES", "IT"}] * 5)
        return correlations(analyse(mentions, long(table), WINDOW, permutations=1))["calibrated"]

    wrong = scaled(table, [0.6, 0.6], LAST - 1)
    assert calibrated(wrong) == pytest.approx(calibrated(table), abs=0.02)


def test_a_spike_is_no_last_quote_and_is_exported_with_a_note(ws, table):
    add(ws, scaled(table, [3], LAST))
    eve = table["ES"].iloc[LAST - 1]
    assert (charted(ws).spread.level_bp, in_the_window(ws).level_bp) == (eve, eve)
    noted = [(row["country"], row["note"]) for row in exported(ws, "prices") if row["note"]]
    assert noted == [("ES", "probably a wrong quote")]


def test_another_source_stands_in_for_a_spike(workspace, table):
    add(workspace, table, "older")
    add(workspace, scaled(table, [2]), "newer")
    right = ("older", table["ES"].iloc[PLACE])
    rows = (row for row in exported(workspace, "prices") if str(row["date"]) == str(DAY))
    assert [(r["source"], float(r["spread_bp"])) for r in rows if r["country"] == "ES"] == [right]
    with workspace.db.read() as connection:
        view = "SELECT source, spread_bp FROM preferred_quotes"
        query = text(f"{view} WHERE country = 'ES' AND date = '{DAY}'")
        assert connection.execute(query).all() == [right]


@pytest.mark.thorough
@pytest.mark.parametrize(("factors", "after"), [([1.6], ["spike"]), ([1.6] * 30, [])], ids=len)
def test_the_newest_quote_is_shown_as_unconfirmed_until_the_next_comes(ws, table, factors, after):
    moved = scaled(table, factors[: len(DAYS) - LAST], LAST)
    add(ws, moved.iloc[: LAST + 1])
    assert doubts(ws) == [("unconfirmed", "ES", WINDOW.last_day)]
    for spread in (charted(ws).spread, in_the_window(ws)):
        assert (spread.level_bp, spread.estimate) == (pytest.approx(moved["ES"].iloc[LAST]), False)
        assert described(spread).endswith("a large move that is not confirmed")
    computed(ws)
    add(ws, moved.iloc[LAST + 1 :])
    assert [kind for kind, *_ in doubts(ws)] == after
    assert "confirmed" not in described(charted(ws).spread)
    # Only a confirmed jump changes the network, which had left the quote out.
    assert len(outdated_windows(ws)) == (0 if after else 1)


def test_the_import_the_daily_check_and_the_advice_name_a_spike(ws, table, caplog):
    wrong = scaled(table, [0.5], len(DAYS) - 3)
    for dry_run in (True, False):
        assert "Flagged spike (1): ES." in " ".join(add(ws, wrong, dry_run=dry_run).lines())
    check_quality(ws)
    check_quality(ws)
    assert caplog.text.count("is probably wrong") == 1
    (found,) = advice(ws, datetime(2012, 12, 1, tzinfo=UTC))
    assert "ES (vendor) on 2012-11-28" in found.problem
    assert [*advice(ws, datetime(2013, 2, 1, tzinfo=UTC))] == []


def test_an_import_of_one_day_names_the_spike_that_it_reveals(ws, table):
    wrong = scaled(table, [0.5])
    add(ws, wrong.iloc[:PLACE])
    assert "Flagged unconfirmed" in " ".join(add(ws, wrong.iloc[[PLACE]]).lines())
    assert "Flagged spike" in " ".join(add(ws, wrong.iloc[[PLACE + 1]]).lines())


def test_a_public_sources_spike_is_flagged_as_it_is_stored(ws, table):
    wrong = scaled(table, [0.6]).set_axis(DAYS.as_unit("s"))
    store_public_quotes(ws, "embi", "bond-spread", PublicQuotes(dict(wrong.items()), {}, []))
    assert doubts(ws) == [("spike", "ES", DAY)]


def test_uruguays_wrong_cell_in_the_real_workbook(data):
    with (data / "public" / "bcrd-embi-to-2025-12-17.xlsx").open("rb") as file:
        countries = Countries(load_ontology().country_code, {})
        series = read_embi(file, countries, date(2025, 12, 18)).series
    quotes = long(pd.DataFrame(series).rename_axis("date")).assign(instrument="bond-spread")
    window = Window.parse("2025-11")
    links = analyse(
        mentions_of([{"PE", "UY"}] * 5, "2025-10-01"), quotes, window, permutations=1
    ).links
    assert links.query("method == 'calibrated'")["correlation"].item() > 0.8


def test_an_upgrade_flags_the_stored_spikes(workspace, table):
    add(workspace, scaled(table, [0.6]))
    (own,) = (bundled("sql") / "versions").glob("*_wrong_quotes.py")
    flagged = quote_flags(workspace)
    with workspace.db.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(bundled("sql")))
        command.downgrade(config, revisions()[revisions().index(own.name[:4]) - 1])
        assert connection.scalar(text("SELECT count(*) FROM quotes WHERE NOT live")) == 0
        migrate(connection)
    assert quote_flags(workspace) == flagged
    assert DAY not in [quote.date for quote in charted(workspace).quotes.live]


def test_a_quote_dated_in_the_future_is_a_bad_row(read):
    today = datetime.now(UTC).date()
    rows = [f"{today + timedelta(ahead)},ES,21{ahead}\n" for ahead in (0, 1, 2)]
    got = read("date,country,spread_bp\n" + "".join(rows))
    assert [*got.quotes.values()] == [210, 211]  # it is tomorrow in Asia already
    assert "Skipped, dated in the future" in got.notes
    with pytest.raises(InputError, match=r"dated in the future.*2062-11-19"):
        read("date,country,spread_bp\n2062-11-19,ES,210\n")
    with pytest.raises(InputError, match=r"2062-11-19.* in the future"):
        read("country,spread_bp\nES,210\nIT,220\n", day=date(2062, 11, 19))


def test_a_settlement_price_dated_in_the_future_is_a_bad_entry():
    contract = "BRAZIL.SNRFOR.USD.CR14.100.2067-12-20"
    entry = {"clearingDate": "2062-11-20", "name": "Brazil", "instrumentName": contract}
    content = json.dumps([entry | {"eodPrice": "99"}]).encode()
    with pytest.raises(InputError, match=r"dated in the future: '2062-11-20'"):
        read_ice(content, Countries(load_ontology().country_code, {}))


@pytest.mark.thorough
def test_the_report_names_the_countries_with_wrong_quotes(ws, table):
    add(ws, scaled(scaled(table, [0.6]), [1.5], LAST, ["IT"]).iloc[: LAST + 1])
    computed(ws)
    publish(ws, WINDOW)
    page = (ws.home.reports / WINDOW.label / "index.html").read_text(encoding="utf-8")
    assert "Some quotes of Spain are probably wrong." in page
    assert "a large move that is not confirmed" in page
    assert "rose by 160 bp in October (not confirmed)" in page.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize("country", ["ES", "GR"])
def test_a_future_quote_that_an_earlier_release_stored_hides_no_stale_ones(
    workspace, table, country
):
    add(workspace, table)
    now = datetime.now(UTC)
    typo = pd.Series([210.0], pd.DatetimeIndex(["2062-11-19"]).as_unit("s"))
    with workspace.db.write() as connection:
        add_import(connection, "typo.csv", {SeriesKey("vendor", country): typo}, now)
    health = quote_health(workspace)
    assert (health.newest_quote, health.flag_counts) == (DAYS[-1].date(), {})
    assert "The quotes end on 2012-11-30." in [a.problem for a in general_advice(workspace, now)]
    (found,) = advice(workspace, now)
    assert "2062-11-19" in found.problem
    assert "prices undo 2" in found.remedy
