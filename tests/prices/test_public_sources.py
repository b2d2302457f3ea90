"""DTCC, EMBI and ICE, synced from a mirror on loopback."""

import io
import json
from contextlib import suppress
from datetime import UTC, date, datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.errors import InputError
from comention.jobs.advice import gather_advice
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.prices.imports import import_prices, list_imports, undo_import
from comention.jobs.prices.quality import check_quality, quote_flags
from comention.jobs.results.compute import compute
from comention.jobs.results.report import publish
from comention.jobs.sources import sync as syncing
from comention.jobs.sources.source import source_named
from comention.jobs.sources.sync import sync
from comention.jobs.workspace import Workspace
from comention.prices.public.embi import read_embi
from comention.prices.public.ice import read_ice
from comention.store.prices.quotes import described_quotes, window_sources
from comention.windows import Window
from tests.prices.test_trades import COUNTRIES, trade
from tests.support.mirror import Mirror
from tests.support.trades import as_csv, day_of, embi_workbook, zipped

NOW = datetime(2026, 10, 10, 6, tzinfo=UTC)
MONDAY, TUESDAY, FRIDAY = (date(2026, 10, day) for day in (5, 6, 9))
DAYS = pd.bdate_range("2026-09-01", FRIDAY)


@pytest.fixture
def files(monkeypatch):
    """What the mirror serves: DTCC's rows by day, and the one file of "embi" and of "ice"."""
    served = {}
    makers = {name: lambda _, name=name: served[name] for name in ("embi", "ice")}
    monkeypatch.setattr(syncing, "_PAUSE_SECONDS", 0)
    with Mirror(dtcc=lambda name: zipped(as_csv(served.get(day_of(name), []))), **makers) as mirror:
        for name, value in mirror.environment().items():
            monkeypatch.setenv(name, value)
        yield served


@pytest.fixture
def ws(files, ws):
    return ws


def synced(ws, name, first=MONDAY, last=FRIDAY, now=NOW):
    return sync(ws, source_named(name), now, first, last)


def stored(ws, instrument="cds"):
    with ws.db.read() as connection:
        return list(described_quotes(connection, [], instrument=instrument))


def problems(ws):
    return " ".join(advice.problem for advice in gather_advice(ws, NOW))


@pytest.mark.thorough
def test_later_files_revise_and_cancel_quotes(files, workspace):
    files[MONDAY] = [trade(str(n), 248 + n, MONDAY) for n in (1, 2, 3)]
    files[TUESDAY] = [trade("4", 255, TUESDAY), trade("5", 300, TUESDAY, name="Turkey")]
    files[FRIDAY] = [
        trade("6", 258, TUESDAY, action="CORR", event="", original="4"),
        trade("7", 300, FRIDAY, action="EROR", event="", original="5", name="", kind=""),
    ]
    synced(workspace, "dtcc", last=TUESDAY)
    assert [(q.country, q.spread_bp, q.trades) for q in stored(workspace)] == [
        *(("BR", 250, 3), ("BR", 255, 1), ("TR", 300, 1))
    ]
    assert synced(workspace, "dtcc").done == 3
    check_quality(workspace)
    assert stored(workspace) == [
        (MONDAY, "BR", 250, "dtcc", "cds", 3, "an estimate from public trades"),
        (TUESDAY, "BR", 258, "dtcc", "cds", 1, "an estimate from public trades"),
    ]
    (only,) = list_imports(workspace)
    assert synced(workspace, "dtcc").wanted == 0
    assert list_imports(workspace) == [only]


def test_a_day_is_asked_for_once_it_is_published(ws):
    def last(hour):
        now = datetime(2026, 10, 10, hour, tzinfo=UTC)
        return [*source_named("dtcc").files(ws.settings, MONDAY, now.date(), now)][-1]

    assert (last(1).day, last(2).name) == (
        date(2026, 10, 8),
        "SEC_CUMULATIVE_CREDITS_2026_10_09.zip",
    )
    assert last(2).other_url is None  # a mirror has no second host


@pytest.mark.thorough
def test_an_unsettled_sign_is_flagged_until_a_vendor_settles_it(files, ws, tmp_path):
    files[MONDAY] = [trade("1", 62, MONDAY)]
    synced(ws, "dtcc")
    (flag,) = check_quality(ws)
    assert str(flag).startswith("BR (dtcc, an estimate from public trades) on 2026-10-05: no quote")
    assert stored(ws) == []
    (vendor := tmp_path / "vendor.csv").write_text(f"date,BR\n{MONDAY},60\n")
    import_prices(ws, vendor)
    synced(ws, "dtcc")
    assert quote_flags(ws) == []
    assert [quote.source for quote in stored(ws)] == ["wide"]
    undo_import(ws, 1)
    assert [(quote.source, quote.spread_bp) for quote in stored(ws)] == [("dtcc", 62)]


@pytest.mark.thorough
def test_a_vendor_outranks_the_estimate_while_it_is_live(files, ws, tmp_path):
    moving = [250 + day.day % 5 for day in DAYS]
    vendor = pd.DataFrame({"BR": moving, "TR": 250}, DAYS).iloc[4:]
    vendor.to_csv(file := tmp_path / "vendor.csv", index_label="date")
    import_prices(ws, file)
    for day, spread in zip(DAYS.date, moving, strict=True):
        files[day] = [
            trade(f"{day}{name}", spread, day, name=name) for name in ("Brazil", "Turkey")
        ]
    synced(ws, "dtcc", first=DAYS.date[0])
    with ws.db.read() as connection:
        assert window_sources(connection, Window.parse("2026-10"), []) == {
            "BR": "wide",
            "TR": "dtcc",
        }
        assert window_sources(connection, Window.parse("2026-10"), ["dtcc"])["BR"] == "dtcc"
    assert [quote.source for quote in stored(ws)[-2:]] == ["wide", "dtcc"]


@pytest.mark.thorough
def test_an_unknown_name_shows_in_status_and_an_alias_brings_its_past_in(files, ws, home):
    files[MONDAY] = [trade("1", 250, MONDAY, name="REPTURQ")]
    synced(ws, "dtcc")
    assert "'REPTURQ'" in problems(ws)
    assert "dtcc have given no sovereign's quote" in problems(ws)
    home.settings_file.write_text('[prices.aliases]\nREPTURQ = "TR"')
    with Workspace.open() as again:
        synced(again, "dtcc")
        assert [quote.country for quote in stored(again)] == ["TR"]
        assert "dtcc" not in problems(again)


def latin(**columns):
    return pd.DataFrame({"REP DOM": 180.0, "México": 220.0} | columns, DAYS)


@pytest.mark.thorough
def test_embi_is_a_bond_spread_and_a_shorter_workbook_loses_nothing(files, workspace):
    files["embi"] = embi_workbook(latin(Atlantis=500.0, LATINO=300.0))
    synced(workspace, "embi")
    assert "embi has 1 name matching no country" in problems(workspace)
    files["embi"] = embi_workbook(latin().iloc[-1:] + 5)
    synced(workspace, "embi", now=NOW.replace(day=11))
    quotes = stored(workspace, "bond-spread")
    assert (stored(workspace), len(quotes)) == ([], 2 * len(DAYS))
    assert [quote[1:4] for quote in quotes[-2:]] == [("DO", 185, "embi"), ("MX", 225, "embi")]
    assert "embi" not in problems(workspace)


def test_mistyped_dates_of_the_workbook_are_mended_or_left_out():
    days = [*DAYS.date]
    days[5], days[10], days[15], days[27] = "08-Sep-25", "soon", date(2026, 2, 1), date(2026, 8, 10)
    read = read_embi(io.BytesIO(embi_workbook(latin().set_axis(days))), COUNTRIES, NOW.date())
    assert read.series["DO"].index.tolist() == DAYS.delete([10, 15]).tolist()
    assert "08-Sep-25 as 2026-09-08" in str(read)
    assert "2 rows left out" in str(read)


@pytest.mark.thorough
def test_the_real_workbook_gives_its_spot_values_and_a_market_network(files, ws, data):
    files["embi"] = (data / "public" / "bcrd-embi.xlsx").read_bytes()
    synced(ws, "embi")
    quotes = {(str(q.date), q.country): q.spread_bp for q in stored(ws, "bond-spread")}
    assert [quotes["2012-06-01", code] for code in ("BR", "MX", "AR")] == [
        252.471,
        255.66,
        1249.446,
    ]
    assert len({country for _, country in quotes}) == 17
    assert ("2019-01-11", "BR") in quotes
    assert ("2020-01-11", "BR") not in quotes
    import_mentions(ws, data / "news" / "mentions.csv.gz")
    window = Window.parse("2012-10")
    result = compute(ws, window)
    assert result.record.instrument == "bond-spread"
    assert result.links["in_cds"].any()
    page = publish(ws, window).read_text()
    assert "Bond spreads stand in for CDS" in page
    assert "CDS spread" not in page


def ice(name, instrument, price, day="2026-10-07"):
    return {"clearingDate": day, "name": name, "instrumentName": instrument, "eodPrice": price}


ICE = [
    ice("Federative Rep Brazil", "BRAZIL.SNRFOR.USD.CR14.500.2031-12-20", "116.0"),
    ice("Federative Rep Brazil", "BRAZIL.SNRFOR.USD.CR14.100.2031-12-20", "99.4519"),
    ice("Federative Rep Brazil", "BRAZIL.SNRFOR.USD.CR14.100.2029-12-20", "101"),
    ice("Rep Italy", "ITALY.SNRFOR.USD.CR14.100.2031-12-20", "101.8498"),
    ice("Argentine Rep", "ARGENT.SNRFOR.USD.CR14.500.2031-12-20", "92.4371"),
    ice("Boeing Co", "BA.SNRFOR.USD.XR14.100.2031-12-20", "101"),
    ice("Republic Svcs Inc", "RSG.SNRFOR.USD.XR14.100.2031-12-20", "101"),
    ice("Rep Atlantis", "ATLANT.SNRFOR.USD.CR14.100.2031-12-20", "90"),
]


def test_ices_prices_become_spreads_of_one_contract_a_country(files, ws):
    files["ice"] = json.dumps(ICE)
    assert synced(ws, "ice", date(2026, 1, 1), date(2026, 2, 1)).wanted == 0
    synced(ws, "ice")
    assert {q.country: q.spread_bp for q in stored(ws)} == {"AR": 700, "BR": 112, "IT": 60}
    assert "left out: 'Rep Atlantis'." in problems(ws)


def test_ices_real_rows_are_companies(data):
    content = (data / "public" / "ice-icc-single-names-excerpt.json").read_bytes()
    assert str(read_ice(content, COUNTRIES)) == "0 quotes; 5 prices in all, none of a sovereign"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("embi", lambda: embi_workbook(latin(), heading="Periodo"), "lacks the column 'Fecha'"),
        ("embi", lambda: embi_workbook(latin() * 100), "no longer in percent"),
        ("embi", lambda: embi_workbook(latin().set_axis(["P", "Q"], axis=1)), "'P' and 'Q'"),
        ("embi", lambda: embi_workbook(latin())[:2000], "damaged workbook"),
        ("ice", lambda: '{"message": "Forbidden"}', "no JSON list of prices, and starts with"),
        ("ice", lambda: json.dumps(ICE).replace("eodPrice", "price"), "lack 'eodPrice'"),
        ("ice", lambda: json.dumps(ICE).replace(".SNRFOR", ""), "'BRAZIL.USD.CR14"),
    ],
)
def test_an_unexpected_file_stores_nothing_and_shows_in_status(files, ws, name, content, message):
    files[name] = content()
    assert synced(ws, name).failed == 1
    assert message in problems(ws)
    assert list_imports(ws) == []


VALUES = (
    st.none() | st.floats() | st.text(max_size=12) | st.sampled_from(["0", "999", "2199-12-31"])
)


@given(st.binary(max_size=40), st.dictionaries(st.sampled_from([*ICE[0]]), VALUES, max_size=2))
def test_any_answer_of_ice_gives_spreads_or_a_clear_error(content, changes):
    for answer in (content, json.dumps([*ICE[3:], ICE[1] | changes]).encode()):
        with suppress(InputError):
            assert all((own > 0).all() for own in read_ice(answer, COUNTRIES).series.values())
