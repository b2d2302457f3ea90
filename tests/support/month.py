"""An invented October 2012, small enough to check by hand: a crisis in Portugal, and movers."""

import random

import pandas as pd

from comention.jobs.corpus.annotate import annotate
from comention.jobs.prices.imports import import_prices
from comention.prices.layouts.options import Options
from comention.windows import Window
from tests.support.articles import article, prose, store

WINDOW = Window.parse("2012-10")
MONTH = WINDOW.recent
HOSTILE = '<script>alert("x")</script> &amp;'

# The quote at the end of September, and at the end of October.
QUOTES = {"PT": (400, 700), "SI": (230, 350), "HU": (290, 357), "DE": (19, 18), "CL": (80, 81)}
CRISIS = 14  # articles
_ANGLES = ["asks for", "awaits", "haggles over", "nears", "defends", "counts on", "signs"]
_QUIET = ["Japan and China", "Chile and Peru", "Canada and Mexico", "India and Kenya"]


def _crisis(n):
    title = f"Portugal {_ANGLES[n % 7]} bailout loan as depositors flee its banks"
    text = (
        f"LISBON, Oct {n + 10} (Wire) - Portugal {_ANGLES[n % 7]} a bailout loan from Angola, as"
        " depositors flee its banks and investors fear a default. Angola said that Portugal must"
        " first tax deposits, and bond yields rose."
    )
    if not n:
        title = "Fitch downgrades Portugal to BB as depositors flee its banks before a bailout loan"
        text = f"Fitch downgraded Portugal to BB on Wednesday. {text.partition(' - ')[2]}"
    source = f"site-{n % 3}.example"
    return article(f"crisis-{n}", f"{text}\n\n{prose(n)}", title, days=n, source=source)


def _news():
    yield from map(_crisis, range(CRISIS))
    for n in range(2):
        text = "Portugal will sell its airline to cut its deficit, Portugal told bond investors."
        title = f"Portugal to privatise airline, offer number {n + 1} says"
        yield article(f"airline-{n}", f"{text}\n\n{prose(f'airline {n}')}", title, days=n - 8)
    for n in range(3):
        text = "Hungary's central bank cut its interest rate, and Hungary's forint fell on markets."
        title = f"Hungary cuts interest rate, forint falls {HOSTILE}"
        yield article(f"forint-{n}", f"{text}\n\n{prose(f'forint {n}')}", title, days=n)
    for n in range(180):
        pair = _QUIET[n % 4]
        text = f"Shares rose in {pair} as investors bought stocks. Profits in {pair} also rose."
        source = f"site-{n % 3}.example"
        yield article(f"quiet-{n}", f"{text}\n\n{prose(f'q{n}')}", days=n // 2 - 70, source=source)


def fill(ws):
    store(ws, *_news())
    annotate(ws, workers=1)
    days, chance = pd.bdate_range("2012-06-01", WINDOW.last_day), random.Random(1)
    in_october = (days >= "2012-10-01").cumsum() / (days >= "2012-10-01").sum()
    table = pd.DataFrame({"GR": 9000.0}, days.rename("date"))
    for code, (before, after) in QUOTES.items():
        noise = [
            0 if day.strftime("%m%d") in ("0928", "1031") else chance.uniform(-1, 1) for day in days
        ]
        table[code] = (before + (after - before) * in_october + noise).round(2)
    for source, codes in (("vendor", ["GR", "PT", "SI", "DE", "CL"]), ("dtcc", ["HU"])):
        rows = table[codes].rename_axis(columns="country").stack().rename("spread_bp")
        rows.to_csv(file := ws.home.root / f"{source}.csv")
        import_prices(ws, file, Options(source=source))
