import pandas as pd
import pytest

from comention.acquire.opening import open_input
from comention.ontology import load_ontology
from comention.prices.countries import Countries
from comention.prices.layouts.formats import MAX_BYTES
from comention.prices.layouts.options import Options
from comention.prices.layouts.reader import read_quotes


class Read:
    """A reading in plain values."""

    def __init__(self, reading):
        self.quotes = {
            (country, f"{day:%Y-%m-%d}"): spread
            for (_, country), series in reading.series.items()
            for day, spread in series.items()
        }
        self.sources = {source for source, _ in reading.series}
        self.instrument = reading.instrument
        self.notes = "\n".join(reading.notes)


@pytest.fixture
def read(tmp_path):
    """Reads a file, or text or bytes saved as one, without a database."""

    def run(content, name="quotes.csv", aliases=None, **options):
        file = content
        if isinstance(content, str | bytes):
            file = tmp_path / name
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        countries = Countries(load_ontology().country_code, aliases or {})
        with open_input(file, max_bytes=MAX_BYTES) as opened:
            return Read(read_quotes(opened, countries, Options(**options)))

    return run


@pytest.fixture
def read_bloomberg(read, data):
    """The real spreads of the reference workbook, by day and country."""
    table = pd.Series(read(data / "cds" / "files" / "bloomberg.xlsx").quotes).unstack(0)
    return table.set_axis(pd.to_datetime(table.index)).sort_index()
