"""From upfront to spread, against published values and QuantLib."""

from datetime import date

import pandas as pd
import pytest

from comention.prices.public.contracts import Contract, five_year_maturity
from tests.support.trades import Pricer

CONTRACT = Contract(date(2026, 10, 7), date(2031, 12, 20))


@pytest.mark.parametrize(
    ("coupon", "recovery", "price", "spread"),
    [
        (100, 0.4, 104.1524, 12),
        (100, 0.4, 101.8498, 60),
        (100, 0.25, 99.4519, 112),
        (100, 0.25, 93.4537, 250),
        (500, 0.25, 92.4371, 700),
        (500, 0.25, 64.1936, 1800),
    ],
)
def test_clean_prices(coupon, recovery, price, spread):
    assert CONTRACT.spreads(1 - price / 100, coupon, recovery) == pytest.approx(spread, abs=0.02)


def test_cash_without_a_sign_has_a_mirror_image():
    branches = CONTRACT.branches(24_582.42 / 5e6, 100, 0.25)
    assert branches == pytest.approx([90.3, 111.8], abs=0.05)


def test_the_official_spreads_of_ices_prices(data):
    table = pd.read_csv(data / "public" / "ice-price-to-official-spread.csv")
    for row in table.itertuples():
        contract = Contract(*map(date.fromisoformat, (row.clearing_date, row.maturity)))
        spread = contract.spreads(1 - row.eod_price / 100, row.coupon_bp, 0.4)
        assert spread == pytest.approx(row.converter_spread_bp, abs=0.2)


@pytest.mark.parametrize("month", ["2020-03", "2020-06", "2020-09", "2020-12", "2021-03"])
def test_the_days_around_a_coupon_and_a_roll_agree_with_quantlib(month):
    for day in pd.bdate_range(f"{month}-17", f"{month}-23").date:
        pricer = Pricer(day, 0.25, 100)
        assert five_year_maturity(day) == pricer.maturity
        cash = [pricer.cash(60), pricer.cash(900)]
        (low, _), (_, high) = Contract(day, pricer.maturity).branches(cash, 100, 0.25)
        assert (low, high) == pytest.approx((60, 900), abs=0.02)
