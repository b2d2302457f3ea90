"""The balanced panels, their descriptions, and the method in words."""

import hashlib
import io
import json
import tomllib
from datetime import UTC, date, datetime
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from comention import open_home
from comention.errors import InputError
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.compute import compute
from comention.jobs.results.export import COLUMNS, PANELS
from comention.jobs.studies import in_study
from comention.report.exports.codebook import CODEBOOK
from comention.report.exports.stata import write_stata
from comention.windows import Window
from tests.studies.conftest import BANKS

CODES = ["DE", "ES", "FR", "IT", "NA", "PT"]  # PT is in no document, and NA in none after April
WINDOW = Window.parse("2024-06")


def _mentions():
    chance, rows = np.random.default_rng(1), []
    for day in pd.date_range(WINDOW.start, WINDOW.last_day):
        for number in range(4):
            named = chance.choice(CODES[: 5 if day.month == 4 else 4], chance.integers(1, 4), False)
            rows += [(f"{day:%F}-{number}", day, code, chance.integers(1, 4)) for code in named]
    return pd.DataFrame(rows, columns=["document", "date", "entity", "mentions"])


@pytest.fixture
def quotes(workspace):
    """Fills a home, and gives its quotes."""
    workspace.home.settings_file.write_text(f"[analysis]\ncountries = {CODES}")
    _mentions().to_csv(file := workspace.home.root / "mentions.csv", index=False)
    import_mentions(workspace, file)
    days = pd.bdate_range(WINDOW.start, "2024-06-14", name="Date")
    steps = np.random.default_rng(2).normal(0, 0.02, (len(days), 3))
    table = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), days, ["ES", "IT", "PT"]).round(2)
    table.to_csv(file := workspace.home.root / "cds.csv")
    import_prices(workspace, file)
    return table


@pytest.mark.thorough
@pytest.mark.parametrize(("by", "unit", "periods"), [("month", "M", 3), ("week", "W", 13)])
def test_each_pair_is_in_each_period_with_the_counts_of_plain_pandas(quotes, by, unit, periods):
    panel = open_home().table("pairs", by=by)
    counted, wanted = _mentions().query("mentions >= 2"), []
    for period, own in counted.groupby(counted["date"].dt.to_period(unit)):
        named = pd.crosstab(own["document"], own["entity"]).reindex(columns=CODES, fill_value=0)
        named = named[named.sum(axis=1) >= 2]
        wanted += [
            (period.start_time.date(), a, b, *named[[a, b]].sum(), named[a] @ named[b], len(named))
            for a, b in combinations(CODES, 2)
        ]
    assert len(panel) == 15 * periods
    assert list(panel.iloc[:, :7].itertuples(index=False, name=None)) == wanted
    # The null keeps each document's size, and so the number of all meetings.
    sums = panel.groupby("date")[["n_ab", "expected"]].sum()
    assert sums["expected"].to_numpy() == pytest.approx(sums["n_ab"].to_numpy(), rel=1e-3)

    correlations = panel.dropna(subset="correlation").set_index(["date", "a", "b"])["correlation"]
    assert len(correlations) == (6 if by == "month" else 0)  # June has only nine changes
    if by == "month":
        may = np.log(quotes.loc["2024-05"]).diff().corr()
        assert correlations[date(2024, 5, 1), "ES", "PT"] == pytest.approx(may["ES"]["PT"])


def test_no_value_depends_on_the_days_or_the_entities_asked_for(quotes):
    whole = open_home().table("pairs")
    part = open_home().table("pairs", window="2024-05-10..2024-05-11", entities="Spain")
    own = whole[(whole["date"] == date(2024, 5, 1)) & (whole[["a", "b"]] == "ES").any(axis=1)]
    pd.testing.assert_frame_equal(part, own.reset_index(drop=True))
    with pytest.raises(InputError, match="by week or month"):
        open_home().table("pairs", by="day")


@pytest.mark.parametrize("table", PANELS)
def test_pandas_reads_each_format_back_and_each_file_is_described(
    open_with, request, tmp_path, table
):
    open_with()
    run, files = request.getfixturevalue("comention"), {}
    for ending in ("csv", "parquet", "dta"):
        run("export", table, "--study", "lenders", "--out", file := tmp_path / f"panel.{ending}")
        files[ending] = file
    frames = [
        pd.read_parquet(files["parquet"]),
        pd.read_csv(files["csv"]),
        pd.read_stata(files["dta"]).replace("", np.nan),
    ]
    for frame in frames:
        frame["date"] = pd.to_datetime(frame["date"]).dt.strftime("%F")
    values = [frame.astype(object).where(frame.notna(), None).to_dict("list") for frame in frames]
    assert values[0] == values[1] == values[2]
    assert len(frames[0]) == 3 * (28 if table == "pairs" else 8)
    assert frames[0]["tone"].nunique() > 1

    about = json.loads(Path(f"{files['dta']}.json").read_text())
    assert list(about["columns"]) == list(frames[0]) == list(COLUMNS[table])
    assert about["fingerprint"]["sha256"] == hashlib.sha256(files["dta"].read_bytes()).hexdigest()
    assert about["entities"] == {code: name for code, (name, _) in BANKS.items()}
    assert (about["study"], about["from"], about["to"]) == ("lenders", "2024-04-01", "2024-06-30")
    assert list(about["sources"]["documents"]) == ["wire"]
    with pd.io.stata.StataReader(files["dta"]) as reader:
        assert reader.variable_labels()["tone"] == CODEBOOK[table]["tone"].label


@pytest.mark.thorough
def test_a_pairs_tone_is_that_of_its_articles(open_with):
    open_with()
    home, may = open_home(), "2024-05-01..2024-05-31"
    panel = home.table("pairs", study="lenders", window=may).set_index(["a", "b"])
    mentions = home.table("mentions", study="lenders", window=may)
    assert set(mentions["entity"]) == BANKS.keys()
    naming = mentions.groupby("entity")["document"].agg(set)
    sentiment = home.table("documents").set_index("id")["sentiment"]
    for a, b in panel.query("n_ab > 0").index:
        assert panel["tone"][a, b] == pytest.approx(sentiment[[*naming[a] & naming[b]]].mean())


def test_stata_keeps_texts_times_and_missing_values():
    header = ["title", "published", "document", "financial", "z"]
    rows = [("Türkiye =1", datetime(1959, 5, 6, 7, tzinfo=UTC), 2**40, True, -0.1), (None,) * 5]
    write_stata(header, rows, stream := io.BytesIO())
    full, empty = pd.read_stata(io.BytesIO(stream.getvalue())).to_numpy().tolist()
    assert full == ["Türkiye =1", pd.Timestamp("1959-05-06 07:00"), 2**40, 1, -0.1]
    assert empty[0] == ""
    assert pd.isna(empty[1:]).all()
    write_stata(header, [], stream := io.BytesIO())
    assert list(pd.read_stata(io.BytesIO(stream.getvalue()))) == header
    with pytest.raises(InputError, match="text of 3,000 bytes"):
        write_stata(["text"], [("x" * 3000,)], io.BytesIO())


@pytest.mark.thorough
def test_the_method_is_told_as_it_was_run(open_with, request):
    ws, run = open_with(), request.getfixturevalue("comention")
    assert (
        "compute WINDOW --study exposure" in run("method", "--study", "exposure", fails=True).stderr
    )
    record = compute(in_study(ws, "exposure"), WINDOW, overrides={"min_days": 7}).record
    open_with("[analysis]\nfalse_discovery_rate = 0.2")
    done = run("method", "--study", "exposure")
    paragraph, _, references = done.stdout.partition("References")
    for words in (
        "14 entities",
        "at least 7 days",
        "rate of 0.05",
        f"{record.documents} documents",
    ):
        assert words in paragraph
    assert "its settings have changed" in done.stderr
    assert "Benjamini" in references
    assert "correlat" not in paragraph and "Mantel" not in references  # there are no quotes
    of_paper = open_home().method("2024-06", study="exposure", method="paper")
    assert "15 hypergeometric" in of_paper and "Benjamini" not in of_paper


def test_the_citation_names_this_version():
    root = Path(__file__).parents[2]
    citation = yaml.safe_load((root / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
