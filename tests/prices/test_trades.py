"""From DTCC's reports to daily spreads, without a database."""

import io
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.errors import InputError
from comention.ontology import load_ontology
from comention.prices.countries import Countries
from comention.prices.public.contracts import Contract
from comention.prices.public.names import sovereign_named
from comention.prices.public.reports import read_reports
from comention.prices.public.signs import estimate_spreads
from comention.prices.public.trades import by_country, priced_trades, standing_reports
from tests.support.trades import COLUMNS, COMPANY, Pricer, TradeFiles, as_csv, report

DAY = date(2026, 10, 7)
DAYS = pd.bdate_range("2026-07-01", "2026-10-30")
COUNTRIES = Countries(load_ontology().country_code, {})


def trade(id, spread, day=DAY, coupon=100, **cells):
    pricer = Pricer(day, 0.25, coupon)
    price = {"cash": f"{pricer.cash(spread) * 5e6:.2f}", "coupon": coupon / 1e4}
    return report(id, day, maturity=pricer.maturity, **price) | cells


def estimate(files, vendors=None):
    reports = [
        each for day, rows in files.items() for each in read(as_csv(rows), day).reports[::-1]
    ]
    named, _ = by_country(standing_reports(reports), COUNTRIES)
    return estimate_spreads(priced_trades(named, min(files)), vendors or {})


def read(text, day=DAY):
    return read_reports(io.StringIO(text, newline=""), day)


def spreads(*rows, vendors=None):
    quotes = estimate({DAY: rows}, vendors).quotes
    return {code: own["spread_bp"].round().tolist() for code, own in quotes.items()}


def errors(files, estimates):
    return pd.Series(
        {
            (country, day): abs(spread / files.truth[country, day.date()] - 1)
            for country, own in estimates.quotes.items()
            for day, spread in own["spread_bp"].items()
        }
    )


@pytest.mark.parametrize(
    ("name", "country"),
    [
        ("TURKEY REPUBLIC OF", "TR"),
        ("Korea (Republic of)", "KR"),
        ("MEXICAN STATES UNITED", "MX"),
        ("CHINA PEOPLE'S REPUBLIC OF", "CN"),
        ("SAUDI ARABIA;KINGDOM OF", "SA"),
        ("Dominican Republic", "DO"),
        ("United Kingdom of Great Britain and Northern Ireland", "GB"),
        ("Federative Republic of Brazil-115CCB", "BR"),
        ("PERU 8 3/4 11/21/33", "PE"),
        ("Indonesia Government International Bond", "ID"),
        ("GOUAUSTRAL", "AU"),
        ("FREGV", "FR"),
        ("T CDS USD SR 5.25Y D14", "US"),
        ("REPSOU CDS USD SR 5Y D14", "ZA"),
        ("MEX CDS USD SR 5Y D14 Corp", "MX"),
        ("Brazil CDS USD SR 5Y", "BR"),
        ("St Qatar", "QA"),
        ("St Israel", "IL"),
        ("US TREASURY", "US"),
        ("US TREASURY N/B", "US"),
        ("HM TREASURY", "GB"),
        ("TRESOR", "FR"),
        ("BUNDESREPUBLIK DEUTSCHLAND", "DE"),
        ("HONG KONG SPECIAL ADMINISTRATIVE REGION", "HK"),
        ("St Lucia", "LC"),
        ("PEMEX CDS USD SR 5Y D14", None),
        ("BA CDS USD SR 5Y D14", None),
        ("T", None),
        ("Emirate of Abu Dhabi", None),
        ("Dubai", None),
        ("Petroleos Mexicanos", None),
        ("Export-Import Bank of Korea", None),
        ("NT", None),
        ("NA", None),
    ],
)
def test_names(name, country):
    assert sovereign_named(name, COUNTRIES) == country


@pytest.mark.parametrize(
    "cells",
    [
        {"event": "NOVA"},
        {"event": "COMP"},
        {"action": "MODI", "original": "9"},
        {"action": "TERM", "original": "9"},
        {"action": "CORR", "event": "", "original": "9"},
        {"package": "TRUE"},
        {"payment": "UWIN"},
        {"maturity": "2031-06-20"},
        {"kind": COMPANY},
        {"executed": "2023-10-09T12:00:00Z", "maturity": "2028-12-20"},
        {"name": "Abu Dhabi"},
        {"underlier": "Republic of Peru"},
    ],
    ids=str,
)
def test_a_row_that_is_no_price_gives_no_quote(cells):
    assert spreads(trade("1", 250)) == {"BR": [250]}
    assert spreads(trade("1", 250) | cells) == {}


@pytest.mark.parametrize(
    "cells",
    [
        {"notional": "5,000,000+"},
        {"coupon": "1"},
        {"name": "", "underlier": "BRESIL"},
        {"cash": "", "spread": "0.025", "notation": "3"},
        {"cash": "", "spread": "25000", "notation": "4"},
        {"coupon": "", "spread": "0.025", "notation": "4"},
    ],
    ids=str,
)
def test_each_spelling_of_a_price(cells):
    assert spreads(trade("1", 250) | cells) == {"BR": [250]}


def test_the_latest_correction_counts_and_a_cancellation_is_final():
    def change(id, spread, original, hour, action="CORR"):
        moment = f"{DAY}T{hour}:00:00Z"
        return trade(id, spread, action=action, event="", original=original, reported=moment)

    first = trade("5816226768000000101", 900)
    rows = [change("3", 260, first["id"], 18), first, change("4", 500, first["id"], 17)]
    assert spreads(*rows) == {"BR": [260]}
    assert spreads(*rows, change("5", 270, "3", 19) | {"name": ""}) == {"BR": [270]}
    assert spreads(*rows, change("5", 270, "3", 19) | {"kind": COMPANY}) == {}
    assert spreads(*rows, change("5", 260, first["id"], 16, "EROR")) == {}
    assert spreads(*rows, change("5", 260, "5816226768000000102", 19, "EROR")) == {"BR": [260]}


def test_the_legs_of_an_index_are_no_prices():
    legs = [trade(name, 250, name=name) for name in ("Brazil", "Peru", "Chile")]
    assert (spreads(*legs), spreads(*legs[:2])) == ({}, {"BR": [250], "PE": [250]})


def test_a_nameless_row_borrows_only_a_name_that_is_not_in_doubt():
    named = trade("1", 250, product="Q", maturity="2027-12-20")
    nameless = trade("2", 260, name="", underlier="NT", product="Q", isin="XSSNRREFOBL0")
    assert spreads(named, nameless) == {"BR": [260]}
    assert spreads(named, nameless, named | {"id": "3", "name": "Dubai"}) == {}
    assert spreads(named | {"product": "R", "isin": "XSSNRREFOBL0"}, nameless) == {}


@pytest.mark.parametrize(("name", "unknown"), [("BRZL SOV", {"BRZL SOV": 1}), ("Peru", {})])
def test_one_odd_name_takes_no_name_from_a_products_other_trades(name, unknown):
    named = [trade(f"1{n}", 250, product="Q", maturity="2027-12-20") for n in range(12)]
    rows = [*named, named[0] | {"id": "3", "name": name}, trade("2", 260, name="", product="Q")]
    assert spreads(*rows) == {"BR": [260]}
    assert by_country(read(as_csv(rows)).reports, COUNTRIES)[1] == unknown


def test_global_bd_is_brazils_bond_unless_a_name_says_otherwise():
    bond = trade("1", 250, name="", underlier="GLOBAL BD", product="Q")
    assert spreads(bond) == {"BR": [250]}
    assert spreads(bond | {"name": "Peru"}) == {"PE": [250]}
    assert spreads(bond, trade("2", 250, name="Peru", product="Q")) == {"PE": [250]}


def test_a_fee_is_no_upfront():
    fees = [trade(f"fee{n}", 258, cash="11.91") for n in range(3)]
    assert spreads(trade("1", 258), trade("2", 258), *fees) == {"BR": [258]}
    assert spreads(fees[0] | {"spread": "0.0258", "notation": "3"}) == {"BR": [258]}
    assert spreads(*fees) == {}


def test_a_trade_dated_after_its_file_is_no_quote():
    assert spreads(trade("1", 250, date(2026, 10, 12))) == {}


def steady(level, wrong, *, coupon=100, step=1):
    """Quotes of 21 days with three trades each, but for the rows that ``wrong`` has by place."""
    days = DAYS.date[::step][:21]
    files = {
        day: [
            trade(f"{place}-{n}", level, day, coupon) | {"spread": level, "notation": "4"}
            if cells is None
            else trade(f"{place}-{n}", cells.get("at", level), day, coupon) | cells
            for n, cells in enumerate(wrong.get(place, [None] * 3))
        ]
        for place, day in enumerate(days)
    }
    estimates = estimate(files)
    quotes = estimates.quotes["BR"]["spread_bp"].reindex(pd.DatetimeIndex(days))
    return quotes.round().fillna(0).tolist(), estimates.flags


@pytest.mark.parametrize("places", [[10], [10, 11], [9, 10, 11], [0], [19, 20], [8, 10]], ids=str)
@pytest.mark.parametrize("step", [1, 4])
def test_a_level_that_is_wrong_on_all_trades_of_some_days_is_no_quote(places, step):
    quotes, flags = steady(121, dict.fromkeys(places, [{"at": 5223}] * 3), step=step)
    assert quotes == [0 if place in places else 121 for place in range(21)]
    assert "5,2" in flags[0].detail


def test_of_a_days_two_levels_the_one_that_fits_the_days_around_counts():
    mixed = [{"at": 5223}, {"at": 5223}, {"at": 5223}, None]
    assert steady(121, {10: mixed, 11: mixed, 20: mixed})[0] == [121] * 21


def test_a_lasting_jump_in_the_trades_is_quoted_from_its_first_day():
    assert steady(250, {20: [{"at": 450}] * 3})[0][-2:] == [250, 450]
    jumped = dict.fromkeys(range(10, 21), [{"at": 1500}] * 3)
    assert steady(250, jumped)[0] == [250] * 10 + [1500] * 11


@pytest.mark.parametrize(("spread", "notation"), [("0.0786", "3"), ("7.86", "3"), ("7.86", "4")])
def test_points_upfront_without_a_coupon_are_no_spread(spread, notation):
    points = {"coupon": "", "spread": spread, "notation": notation}
    assert spreads(trade("1", 709, coupon=500) | points) == {}
    assert spreads(trade("1", 709, coupon=500) | points | {"cash": ""}) == {}
    quotes, _ = steady(709, {10: [points] * 2, 12: [points | {"cash": ""}] * 2}, coupon=500)
    assert quotes == [0 if place == 12 else 709 for place in range(21)]


def test_a_spread_without_a_coupon_or_cash_counts_where_the_name_is_not_distressed():
    bare = {"coupon": "", "cash": "", "spread": "0.0255", "notation": "3"}
    assert steady(250, {10: [bare]})[0][9:12] == [250, 255, 250]


def test_what_settles_a_sign():
    alone = estimate({DAY: [trade("1", 62)]})
    assert alone.quotes == {}
    assert "could mean 62 or 141 bp" in str(*alone.flags)
    assert spreads(trade("1", 62) | {"spread": "0.62", "notation": "3"}) == {"BR": [62]}
    assert spreads(trade("1", 62), trade("2", 62, coupon=500)) == {"BR": [62]}
    assert spreads(trade("1", 62), vendors={"BR": {DAY: 58}}) == {"BR": [62]}
    assert spreads(trade("1", 92), vendors={"BR": {DAY: 108}}) == {}
    assert spreads(trade("1", 62) | {"spread": "0.01", "notation": "3"}) == {}


def test_one_mistaken_trade_neither_is_quoted_nor_settles_the_other_days():
    files = {day: [trade(str(day), 60 + day.day % 3, day)] for day in DAYS.date[:21]}
    files[DAYS.date[10]] = [trade("mistake", 400, DAYS.date[10])]
    assert estimate(files).quotes == {}


def moving_together(levels, seed=1):
    random = np.random.default_rng(seed)
    moves = random.normal(0, 0.02, (len(DAYS), 1)) + random.normal(
        0, 0.01, (len(DAYS), len(levels))
    )
    return pd.DataFrame(np.exp(moves.cumsum(axis=0)) * [*levels.values()], DAYS, [*levels])


def test_moving_with_the_others_is_the_last_clue_and_is_flagged():
    paths = moving_together({"BR": 300, "TR": 400, "ZA": 350, "KR": 40, "MX": 160})
    paths["CL"] = moving_together({"CL": 50}, seed=2)["CL"]
    files = TradeFiles(paths, never_quoted=["KR", "MX", "CL"], per_day=(2, 3))
    estimates = estimate(files.rows)
    assert errors(files, estimates).max() < 0.05
    assert len(estimates.quotes["KR"]) > 80
    assert {(f.country, f.kind) for f in estimates.flags if f.country != "MX"} == {
        ("KR", "presumed"),
        ("CL", "unsettled"),
    }


def test_the_trades_tell_the_interest_rate():
    paths = moving_together({"KR": 25, "TH": 35, "TR": 400}).iloc[:40]
    files = TradeFiles(paths, quoted=0.3, per_day=(2, 4), rate=0.01)
    assert errors(files, estimate(files.rows)).median() < 0.005


@pytest.mark.thorough
def test_misreported_trades_give_no_quote_or_the_right_one():
    paths = moving_together({"BR": 260, "TR": 800, "ZA": 330, "MX": 150})
    files = TradeFiles(paths, per_day=(2, 5), quoted=0.3, misreported=True)
    error = errors(files, estimate(files.rows))
    assert len(error) / len(files.truth) > 0.85
    assert error.max() < 0.05


@pytest.mark.thorough
def test_trades_along_the_real_paths_of_2020(read_bloomberg):
    paths = read_bloomberg.loc["2020-01-01":"2020-06-30"]
    files = TradeFiles(
        paths.loc[:, paths.nunique() > 80], never_quoted=["CL", "MX"], misreported=True
    )
    error = errors(files, estimate(files.rows))
    assert len(error) / len(files.truth) > 0.92
    assert error.median() < 0.003
    assert (error > 0.05).mean() < 0.005
    assert error[["CL", "MX"]].max() < 0.05


def test_the_real_rows_on_companies(data):
    text = (data / "public" / "dtcc-sec-credits-corporate-rows.csv").read_text("utf-8-sig")
    assert standing_reports(read(text).reports) == []
    standing = standing_reports(read(text.replace("CDS Corp SN", "CDS Sov SN")).reports)
    cash = {each.original or each.id: each.cash for each in standing}
    assert "5796762716000000101" not in cash
    contract = Contract(date(2026, 10, 16), date(2031, 12, 20))
    both = contract.branches([cash["5816610654000000101"], cash["5816226768000000101"]], 100, 0.4)
    assert both[:, 1] == pytest.approx([284.15, 282.68], abs=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ('{"error": "denied"}', "no trade reports, and starts with .*denied"),
        (as_csv([]).replace("UPI FISN", "FISN"), "lacks the column 'UPI FISN'"),
        (as_csv([report("1", DAY)])[:-30], "Line 2 has too few cells"),
        (as_csv([report("5.8E+18", DAY)]), "'5.8E.18' under Dissemination Identifier"),
        (as_csv([report("1", DAY, action="NEW")]), "'NEW' under Action type"),
        (as_csv([report("1", DAY, cash="1.234,5")]), "'1.234,5' under Other payment amount"),
        (as_csv([report("1", DAY, kind="CDS/SOV")] * 500), "They have 'CDS/SOV'"),
    ],
    ids=lambda text: text[-20:],
)
def test_an_unexpected_file_is_refused_with_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


CELLS = st.text(max_size=12) | st.sampled_from(
    ["", "0", "1", "2", "-5", "1e99", ".", "CORR", "EROR", "0001-01-01", "9999-12-31", "1;2", "4"]
)


@given(st.lists(st.dictionaries(st.sampled_from([*COLUMNS]), CELLS, max_size=3), max_size=8))
def test_any_cells_give_possible_spreads_or_a_clear_error(changes):
    days = DAYS.date
    rows = [trade(str(n), 120, days[n // 2]) | cells for n, cells in enumerate(changes)]
    with suppress(InputError):
        for own in estimate({days[0]: rows}).quotes.values():
            assert own["spread_bp"].between(3, 1e6).all()


@given(st.text(max_size=300))
def test_any_text_below_the_header_is_read_or_refused(text):
    with suppress(InputError):
        assert read(as_csv([]) + text).rows <= len(text)
