import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest
from click.testing import CliRunner
from pandas.testing import assert_frame_equal

from comention.cli.main import cli
from comention.errors import InputError, SettingsError
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.changes import lead_and_lag, link_changes
from comention.jobs.results.compute import compute
from comention.jobs.results.history import entity_history, overlap_history, pair_history
from comention.jobs.results.outdated import outdated_windows
from comention.networks import analyse
from comention.networks.analysis import TABLES
from comention.ontology import load_ontology
from comention.store.results import networks as results
from comention.store.results.records import stored_records
from comention.windows import Window
from tests.networks.trials import mentions_of
from tests.support.sample import frames, with_analysis

JUNE, MARCH = Window.parse("2024-06"), Window.parse("2024-03")
COUNTRIES = ["CZ", "ES", "FI", "GB", "GR", "HU", "IE", "IT", "JP", "KR", "PL", "PT", "SE", "US"]


@pytest.fixture(scope="module")
def sample():
    mentions, quotes = frames()
    return mentions[mentions["entity"].isin(COUNTRIES)], quotes[quotes["country"].isin(COUNTRIES)]


def add(ws, table, name):
    table.drop(columns="source", errors="ignore").to_csv(ws.home.root / name, index=False)
    (import_mentions if "entity" in table else import_prices)(ws, ws.home.root / name)


@pytest.fixture
def filled(workspace, sample):
    add(workspace, sample[0], "news.csv")
    add(workspace, sample[1], "quotes.csv")
    return workspace


def stored(ws, window, kind="country"):
    with ws.db.read() as connection:
        return results.load_result(connection, window, kind)


def assert_same(one, other):
    assert one.record == other.record
    for name in TABLES:
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


@pytest.mark.thorough
def test_the_stored_result_is_the_apis_and_running_again_changes_nothing(filled, sample):
    first = compute(filled, JUNE)
    assert_same(stored(filled, JUNE), first)
    direct = analyse(*sample, JUNE, permutations=50, regions=load_ontology().regions)
    for name in ("links", "nodes", "precision", "changes"):
        computed = getattr(first, name).drop(columns=["window", "kind"])
        assert_frame_equal(computed, getattr(direct, name), check_exact=True)
    assert first.record.ontology_version == load_ontology().version
    assert (first.record.partial, first.record.revised) == (False, False)

    compute(filled, JUNE)
    assert_same(stored(filled, JUNE), first)
    assert outdated_windows(filled) == []


def test_an_empty_window_is_stored_and_says_what_is_missing(workspace, caplog):
    result = compute(workspace, JUNE)
    assert_same(stored(workspace, JUNE), result)
    assert result.links.empty
    assert result.record.marks == ["partial", "too few documents"]
    assert "no news from 2024-04-01 to 2024-06-30" in caplog.text
    assert "no CDS quotes" in caplog.text
    [overlap, _] = overlap_history(workspace)
    assert (overlap.news_links, overlap.shared_links, overlap.precision) == (None, None, None)


@pytest.mark.thorough
def test_late_data_outdates_a_result_and_revises_it(ws, sample):
    mentions, quotes = sample
    add(ws, mentions[mentions["date"] < "2024-06-01"], "early.csv")
    early = compute(ws, JUNE)
    assert early.record.news_coverage == pytest.approx(61 / 91, abs=0.02)
    assert early.links["in_news"].any()
    add(ws, mentions[mentions["date"] >= "2024-07-01"], "outside.csv")
    assert outdated_windows(ws) == []

    add(ws, mentions[mentions["date"].dt.month == 6], "late.csv")
    add(ws, quotes, "quotes.csv")
    assert [each.reason for each in outdated_windows(ws)] == ["its news and quotes have changed"]
    late = compute(ws, JUNE).record
    assert (late.revised, late.partial) == (True, False)
    assert late.computed_at > early.record.computed_at
    assert compute(ws, JUNE).record == late
    assert outdated_windows(ws) == []


@pytest.mark.thorough
def test_other_thresholds_are_marked_but_are_no_revision(ws, sample):
    add(ws, sample[0], "news.csv")
    usual = compute(ws, JUNE, overrides={"z_threshold": 15})
    other = compute(ws, JUNE, overrides={"z_threshold": 1})
    assert (usual.record.overrides, other.record.overrides) == ({}, {"z_threshold": 1})
    assert "other thresholds" in other.record.marks
    assert other.links["in_news"].sum() > usual.links["in_news"].sum()
    assert outdated_windows(ws) == []
    assert compute(ws, JUNE).record.marks == usual.record.marks

    stricter = with_analysis(ws, min_days=9)
    assert [each.reason for each in outdated_windows(stricter)] == ["its settings have changed"]
    assert compute(stricter, JUNE).record.revised


@pytest.mark.thorough
def test_a_failed_recompute_leaves_the_old_result_whole(filled, monkeypatch):
    first, insert_rows = compute(filled, JUNE), results.insert_rows

    def failing(connection, table, *arguments):
        if table.name == "result_precision":
            raise KeyboardInterrupt
        insert_rows(connection, table, *arguments)

    monkeypatch.setattr(results, "insert_rows", failing)
    with pytest.raises(KeyboardInterrupt):
        compute(filled, JUNE, overrides={"z_threshold": 1})
    assert_same(stored(filled, JUNE), first)


def test_two_computes_at_once_store_one_result(workspace):
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(partial(compute, workspace), [JUNE, JUNE])
    with workspace.db.read() as connection:
        assert stored_records(connection) == [one.record] == [other.record]


def test_countries_are_named_in_any_way_and_namibia_is_one(ws):
    add(ws, mentions_of([["NA", "ZA"], ["NA", "ES"]], "2024-06-03"), "news.csv")
    result = compute(with_analysis(ws, countries=["na", "South Africa", "ZAF"]), JUNE)
    assert result.record.settings["countries"] == ["NA", "ZA"]
    assert stored(ws, JUNE).links[["a", "b"]].to_numpy().tolist() == [["NA", "ZA"]] * 2
    with pytest.raises(SettingsError, match="no country is called 'Atlantis'"):
        compute(with_analysis(ws, countries=["Atlantis"]), JUNE)


def test_other_kinds_get_a_sparse_news_network(workspace):
    entities = load_ontology().entities.values()
    companies = sorted(entity.id for entity in entities if entity.kind == "company")[:60]
    documents = [companies[n : n + 2] for n in range(58)] + [[*companies[58:], "ES"]] * 4
    days = pd.date_range("2024-04-01", periods=len(documents))
    add(workspace, mentions_of(documents, days), "news.csv")
    result = compute(workspace, JUNE, kind="company")
    assert_same(stored(workspace, JUNE, "company"), result)
    assert stored(workspace, JUNE) is None
    links = result.links.query("method == 'calibrated'")
    assert len(links) == 59
    assert links["n_ab"].sum() == 62
    assert result.record.quote_coverage is None
    assert outdated_windows(workspace) == []
    with pytest.raises(InputError, match=r"no kind 'firm'.*company"):
        compute(workspace, JUNE, kind="firm")


@pytest.mark.thorough
def test_history_follows_the_stored_windows(filled):
    june, week = compute(filled, JUNE), Window.parse("2024-W20")
    for window in (MARCH, week):
        compute(filled, window)
    history = overlap_history(filled)
    assert [(each.window, each.method) for each in history] == [
        (window, method) for window in (MARCH, JUNE) for method in ("calibrated", "paper")
    ]
    [summary, _] = june.summary.itertuples()
    assert len(history[2].shared_links) == summary.shared_links > 0
    assert len(history[2].core) == summary.core_overlap
    assert len(history[2].central) == summary.central_overlap
    verdict = june.precision.set_index(["method", "k"]).loc["calibrated"]
    assert history[2].precision == verdict["precision"][50] != verdict["precision"][40]
    assert history[2].precision_p == verdict["precision_p"][50]
    assert overlap_history(filled, until=MARCH) == history[:2]
    assert {each.window for each in overlap_history(filled, weekly=True)} == {week}

    tie = pair_history(filled, "IE", "GB", method="calibrated")
    assert [row["window"] for row in tie] == [MARCH, JUNE]
    assert tie[1]["z"] == june.links.set_index(["method", "a", "b"])["z"]["calibrated", "GB", "IE"]
    assert [row["documents"] for row in entity_history(filled, "GB", method="calibrated")] == [
        row["n_a"] for row in tie
    ]
    assert lead_and_lag(filled, JUNE)["lag"].tolist() == [-3, -3]
    assert lead_and_lag(filled, MARCH)["market_window"].tolist() == ["2024-06"] * 2


def test_a_moved_threshold_is_no_change_of_links(ws, sample):
    add(ws, sample[0], "news.csv")
    compute(ws, JUNE)
    assert link_changes(ws, JUNE) is None
    compute(ws, JUNE.shift(-1))
    usual = link_changes(ws, JUNE)
    assert (usual["change"] == "persisted").any()
    compute(ws, JUNE.shift(-1), overrides={"min_lift": 1000})
    assert_frame_equal(link_changes(ws, JUNE), usual)


def run(line):
    return CliRunner().invoke(cli, line, catch_exceptions=False).stdout


@pytest.mark.thorough
def test_the_history_commands(ws, sample, caplog):
    for line in ("overlaps", "changes 2024-06", "lead-lag 2024-06"):
        with pytest.raises(InputError, match="Run `comention compute"):
            run(f"history {line}")
    add(ws, sample[0], "news.csv")
    add(ws, sample[1], "quotes.csv")
    assert len(json.loads(run("compute 2024-03 --to 2024-06 --json"))) == 4 * 2
    assert "FI-SE" in run("history overlaps")
    assert ["FI", "SE"] in json.loads(run("history overlaps --json"))[0]["shared_links"]
    assert "persisted" in run("history changes 2024-06")
    lags = json.loads(run("history lead-lag 2024-03 --to 2024-06 --json"))
    assert {(row["window"], row["lag"]) for row in lags} == {("2024-03", 3), ("2024-06", -3)}
    compute(ws, MARCH, overrides={"min_mentions": 1})
    for line in ("overlaps", "changes 2024-04", "lead-lag 2024-06"):
        caplog.clear()
        run(f"history {line}")
        assert "2024-03 is marked: other thresholds" in caplog.text


@pytest.mark.thorough
def test_the_real_command_gives_the_reference_values(comention, data, ws):
    import_mentions(ws, data / "news" / "mentions.csv.gz")
    import_prices(ws, data / "cds" / "cds_5y.csv.gz")
    printed = comention("compute", "2012-10").stdout.splitlines()
    assert printed[2].split()[:8] == ["2012-10", "paper", "930", "51", "6", "321", "3", "0.16"]
    metrics = stored(ws, Window.parse("2012-10")).metrics
    [z] = metrics.query("method == 'paper' and metric == 'precision_z' and k == 100")["value"]
    assert z == pytest.approx(5.87, rel=0.05)
