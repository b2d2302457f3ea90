import csv
import io
import json
from datetime import timedelta

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner

from comention.cli.main import cli
from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.results.compute import compute
from comention.jobs.results.export import COLUMNS, export_table
from comention.sample.world import BREAKOUT, CHANGE, ROUND_UPS
from comention.store.corpus.tagged import GDELT
from comention.windows import Window
from tests.support.mentions import add_burst, add_sample, add_steady_news
from tests.support.sample import WORLD, fill, with_analysis
from tests.support.snapshot import exported


def parquet(ws, table):
    export_table(ws, table, stream := io.BytesIO(), format="parquet")
    return pd.read_parquet(stream)


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.thorough
def test_the_reference_values_leave_through_the_commands(data):
    run("import", "mentions", data / "news" / "mentions.csv.gz")
    run("import", "prices", data / "cds" / "cds_5y.csv.gz")
    run("compute", "2012-10")

    def rows(table):
        output = run("export", table, "--window", "2012-10", "--method", "paper").stdout
        return list(csv.DictReader(io.StringIO(output)))

    links = {(row["a"], row["b"]): row for row in rows("links")}
    link = links["ES", "IT"]
    assert len(links) == 1275
    assert [link[name] for name in ("n_a", "n_b", "n_ab")] == ["250", "168", "106"]
    assert (link["in_news"], link["in_cds"], link["q_value"]) == ("false", "true", "")
    assert float(link["z"]) == pytest.approx(11.689992, abs=1e-6)
    metrics = {(row["metric"], row["k"]): row["value"] for row in rows("metrics")}
    assert [metrics[name, ""] for name in ("documents", "cds_links")] == ["930", "321"]
    assert metrics["precision", "50"] == "0.16"


@pytest.mark.thorough
def test_csv_and_parquet_hold_the_same_with_or_without_rows(workspace):
    empty = {table: parquet(workspace, table) for table in COLUMNS}
    fill(workspace, since=WORLD.window.start)
    compute(workspace, WORLD.window)
    frames = {}
    for table, columns in COLUMNS.items():
        frame, rows = parquet(workspace, table), pd.DataFrame(exported(workspace, table))
        assert list(frame) == list(rows) == list(empty[table]) == list(columns)
        assert len(frame) == len(rows) > 0
        assert frame.isna().equals(rows == "")
        frames[table] = frame.set_index(["a", "b"]).sort_index() if "a" in frame else frame

    assert set(frames["links"]["instrument"]) == set(frames["metrics"]["instrument"]) == {"cds"}
    assert frames["changes"].loc[CHANGE.pair, "change"] == "grew"
    assert BREAKOUT.pair in frames["breakouts"].index
    assert frames["ties"].loc[ROUND_UPS.pair, "thin_mark"] == "round-ups"
    assert frames["ties"].loc[CHANGE.pair, ["change", "thin"]].tolist() == ["grew", False]
    assert "tariff" in set(frames["themes"].loc[CHANGE.pair, "name"])
    assert "Japan" in frames["passages"].loc[CHANGE.pair, "text"].iloc[0]


def test_a_tie_is_explained_in_the_languages_of_its_result_and_not_of_todays_settings(ws):
    add_steady_news(ws, last := WORLD.window.last_day, GDELT)
    for back in (0, 7, 14):
        add_burst(ws, last - timedelta(back), ("CL", "PE"), tagger=GDELT)
    compute(ws, WORLD.window)
    [tie] = exported(with_analysis(ws, languages=["ru"]), "ties")
    assert (tie["a"], tie["b"], tie["documents"]) == ("CL", "PE", "30")


@pytest.mark.thorough
def test_a_window_narrows_every_table(workspace):
    add_sample(workspace)
    week = Window.parse("2024-W23")
    for window in (week, WORLD.window):
        compute(workspace, window)
    for table, column in {"documents": "published", "mentions": "date", "prices": "date"}.items():
        days = {row[column][:10] for row in exported(workspace, table, window=week)}
        assert (min(days), max(days) <= "2024-06-09") == ("2024-06-03", True)
    assert {row["window"] for row in exported(workspace, "nodes", window=week)} == {"2024-W23"}


def test_a_headline_is_no_formula(workspace):
    title = '=HYPERLINK("x")\n<b>Spain</b>'
    document = {"url": "https://example.org/a", "published": "2024-06-01T08:00:00+02:00"}
    file = workspace.home.root / "documents.jsonl"
    file.write_text(json.dumps(document | {"title": title, "text": "Spain sold its bonds."}))
    import_documents(workspace, file)
    [row] = exported(workspace, "documents")
    assert row["title"].startswith("'=HYPERLINK")
    assert row["published"] == "2024-06-01T06:00:00+00:00"


@pytest.mark.thorough
def test_a_graph_is_chosen_by_its_ending(ws, tmp_path):
    add_sample(ws)
    compute(ws, WORLD.window)
    run("export", "links", "--out", tmp_path / "june.graphml")
    graph = nx.read_graphml(tmp_path / "june.graphml")
    assert graph.nodes["HU"]["label"] == "Hungary"
    assert graph.edges["CZ", "HU"]["in_news"]
    assert graph.edges["CZ", "HU"]["instrument"] == "cds"


def test_excel_gets_its_byte_order_mark_if_asked():
    plain, marked = (run("export", "documents", *flag).stdout_bytes for flag in ([], ["--excel"]))
    assert plain.startswith(b"id,url,")
    assert marked == b"\xef\xbb\xbf" + plain


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["links", "--window", "2012-10"], "comention compute 2012-10"),
        (["prices", "--format", "gexf"], "is for links and nodes"),
        (["prices", "--method", "paper"], "not for prices"),
        (["themes", "--method", "paper"], "Only the calibrated method has themes"),
        (["prices", "--format", "parquet", "--excel"], "is for csv"),
        (["links", "--format", "gexf"], "Name it with --window"),
    ],
)
def test_a_refused_export_leaves_its_file_alone(tmp_path, arguments, cause):
    (folder := tmp_path / "out").mkdir()
    (file := folder / "earlier").write_text("earlier")
    with pytest.raises(InputError, match=cause):
        run("export", *arguments, "--out", file)
    assert [path.read_text() for path in folder.iterdir()] == ["earlier"]
