import pytest

from comention.jobs.archives.documents import import_documents
from tests.archives.stored import stored_documents, stored_mentions


def gkg(number, url, themes, places):
    cells = [""] * 27
    cells[:5] = f"20200318104500-{number}", "20200318104500", "1", "example.org", url
    cells[7] = themes
    cells[10] = ";".join(f"{kind}#Name#{fips}#{fips}##0#0#{fips}#9" for kind, fips in places)
    cells[15] = "-2,1,3,4,20,0,300"
    cells[26] = "<PAGE_TITLE>Rates &amp; bonds</PAGE_TITLE>"
    return "\t".join(cells) + "\n"


def test_countries_by_their_fips_codes(workspace, saved, caplog):
    places = [(1, "RS"), (1, "RS"), (1, "WA"), (1, "AS"), (4, "SP"), (1, "OS")]
    rows = [
        gkg(1, "https://example.org/a", "TAX_FNCACT;ECON_DEBT;", places),
        "20200318104500-2\tbroken\n",
        gkg(3, "Radio Example, in English", "SPORT;ECON_WORLDCURRENCIES_DOLLAR;", [(1, "GM")]),
        gkg(4, "https://example.org/a?utm_source=x", "ECON_DEBT;", places),
    ]
    summary = import_documents(workspace, saved("".join(rows)))
    assert stored_mentions(workspace) == {
        ("example.org", "20200318104500-1"): ("2020-03-18", {"RU": 2, "NA": 1, "AU": 1}),
        ("example.org", "20200318104500-3"): ("2020-03-18", {"DE": 1}),
    }
    first, second = stored_documents(workspace)
    assert (first.title, first.financial, first.sentiment) == (
        "Rates & bonds",
        True,
        pytest.approx(-0.5),
    )
    assert (second.url, second.financial) == (None, False)
    assert str(summary) == "2 new documents, 1 already stored, 1 bad row skipped"
    assert "line 2: 2 cells, but a GKG row has 27" in caplog.text


def test_the_reference_sample(sqlite_workspace, data):
    summary = import_documents(sqlite_workspace, data / "news" / "gdelt-gkg-sample.csv.gz")
    assert (summary.new, summary.bad_rows) == (100, 0)
    found = {code for _, counts in stored_mentions(sqlite_workspace).values() for code in counts}
    assert "RU" in found
    assert "RS" not in found
