"""A few tagged documents and quotes, for tests that need windows but no particular result."""

from datetime import UTC, datetime, time, timedelta
from itertools import combinations
from string import ascii_lowercase

from comention.jobs.archives.mentions import import_mentions
from comention.jobs.prices.imports import import_prices
from comention.ontology import load_ontology
from comention.sample import market
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import MENTIONS, Tagged, add_tagged
from tests.support.sample import WORLD, frames


def add_news(ws, first, last, countries=("ES", "IT")):
    """One document on each day from ``first`` to ``last``."""
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    rows = (f"{day} {'+'.join(countries)},{day},{code},2\n" for day in days for code in countries)
    file = ws.home.root / "mentions.csv"
    file.write_text("document,date,entity,mentions\n" + "".join(rows))
    import_mentions(ws, file)


def add_sample_news(ws):
    """The sample's mentions, without its texts."""
    frames()[0].to_csv(file := ws.home.root / "sample.csv", index=False)
    import_mentions(ws, file)


def add_sample(ws):
    """The sample's mentions and quotes."""
    add_sample_news(ws)
    import_prices(ws, market.write_quotes(WORLD, ws.home.root))


def add_steady_news(ws, last, tagger=MENTIONS):
    """Ninety days up to ``last``, each with one document on each of 15 pairs."""
    pairs = list(combinations(["DE", "ES", "FR", "GB", "IT", "US"], 2))
    days = [last - timedelta(days=back) for back in range(90)]
    _add(ws, [_tagged(day, pair) for day in days for pair in pairs], tagger)


def add_burst(ws, last, countries, a_day=5, tagger=MENTIONS, title=None, themes=(), site="wire"):
    """Documents on ``last`` and the day before. ``title`` has a place for words of its own."""
    days = [last - timedelta(days=1), last] * a_day
    names = [*countries, *themes]
    _add(ws, [_tagged(day, names, n, title) for n, day in enumerate(days)], tagger, site)


def _tagged(day, names, number=0, title=None):
    reference = f"{day}-{'-'.join(names)}-{number}"
    published = datetime.combine(day, time(12), UTC)
    shown = (
        {
            "title": title.format(
                " ".join(f"{ascii_lowercase[number]}{end}ing" for end in "aeiouy")
            ),
            "url": f"https://wire.example/{reference}",
        }
        if title
        else {}
    )
    return Tagged(reference, published, dict.fromkeys(names, 2), **shown)


def _add(ws, documents, tagger, source="wire"):
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        add_tagged(connection, source, documents, tagger)
