"""A small table of spreads, and errors to plant in it."""

import numpy as np
import pandas as pd

from comention.windows import Window

WINDOW = Window.parse("2012-10")
DAYS = pd.bdate_range("2012-07-02", "2012-11-30")
PLACE = 60  # 2012-09-24


def calm_spreads():
    """Four countries whose spreads move together by about 2% a day."""
    random = np.random.default_rng(1)
    moves = random.normal(0, 0.018, (len(DAYS), 1)) + random.normal(0, 0.008, (len(DAYS), 4))
    spreads = np.exp(moves.cumsum(axis=0)) * [400, 350, 600, 90]
    return pd.DataFrame(spreads.round(2), DAYS.rename("date"), ["ES", "IT", "PT", "FR"])


def scaled(table, factors, place=PLACE, countries=("ES",)):
    changed = table.copy()
    for country in countries:
        changed.loc[DAYS[place : place + len(factors)], country] *= factors
    return changed


def long(table):
    return table.reset_index().melt("date", var_name="country", value_name="spread_bp").dropna()
