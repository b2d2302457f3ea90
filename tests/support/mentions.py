"""A few tagged documents and quotes, for tests that need windows but no particular result."""

from datetime import timedelta

from comention.jobs.archives.mentions import import_mentions
from comention.jobs.prices.imports import import_prices
from comention.sample import market
from tests.support.sample import WORLD, frames


def add_news(ws, first, last, countries=("ES", "IT")):
    """One document on each day from ``first`` to ``last``."""
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    rows = (f"{day} {'+'.join(countries)},{day},{code},2\n" for day in days for code in countries)
    file = ws.home.root / "mentions.csv"
    file.write_text("document,date,entity,mentions\n" + "".join(rows))
    import_mentions(ws, file)


def add_sample(ws):
    """The sample's mentions and quotes, without its texts."""
    frames()[0].to_csv(file := ws.home.root / "sample.csv", index=False)
    import_mentions(ws, file)
    import_prices(ws, market.write_quotes(WORLD, ws.home.root))
