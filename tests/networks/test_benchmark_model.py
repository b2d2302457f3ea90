import csv
import json
from itertools import combinations

import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

from comention.cli.simulation import simulate as command
from comention.errors import InputError
from comention.networks import estimate_importances, power_law, sample_mentions, two_valued
from comention.networks.benchmark.simulation import Scenario, least_documents, simulate


def sets_of(mentions, size):
    return pd.Series(map(frozenset, mentions["entity"].to_numpy().reshape(-1, size)))


@pytest.mark.parametrize("size", [2, 3, 4, 6])
def test_a_sets_probability_is_proportional_to_the_sum_of_its_importances(size):
    importances = power_law(7, 1.8, seed=1)
    weight = importances.set_index(["a", "b"])["importance"]
    sums = {
        frozenset(names): sum(weight[pair] for pair in combinations(names, 2))
        for names in combinations([f"E{number}" for number in range(7)], size)
    }
    counts = sets_of(sample_mentions(importances, 30_000, size=size), size).value_counts().to_dict()
    expected = [30_000 * each / sum(sums.values()) for each in sums.values()]
    assert set(counts) == set(sums)
    assert stats.chisquare([counts[names] for names in sums], expected).pvalue > 0.001


def test_pairs_meet_as_the_papers_formula_says():
    n, importances = 9, two_valued(9, 4, 30, seed=1)
    strength = (
        pd.concat(importances.set_index(end)["importance"] for end in "ab").groupby(level=0).sum()
    )
    documents = sets_of(sample_mentions(importances, 30_000), 4)
    norm = (n - 2) * (n - 3) * strength.sum() / 4
    for a, b, w in importances.itertuples(index=False):
        own = (n - 5) * (n - 4) * w + 2 * (n - 4) * (strength[a] + strength[b])
        met = sum({a, b} <= names for names in documents) / len(documents)
        assert met == pytest.approx((own + strength.sum()) / (2 * norm), abs=0.01)


def test_a_power_law_has_its_exponent():
    assert stats.kstest(power_law(60, 2.5)["importance"], stats.pareto(1.5).cdf).pvalue > 0.01


def test_importances_change_with_time():
    first, last = (pd.DataFrame({"a": ["A"], "b": [b], "importance": 1}) for b in "BC")
    mentions = sample_mentions([first, last], 9200, size=2, window="2012-10").query("entity != 'A'")
    share = (mentions["entity"] == "C").groupby(mentions["date"]).mean()
    assert (share["2012-08-01"], share["2012-10-31"]) == (0, 1)
    assert share["2012-09"].mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("sizes", [[4], [2, 3, 6]])
def test_the_inversion_recovers_the_importances(sizes):
    truth = two_valued(12, 5, 10, seed=1)
    parts = [sample_mentions(truth, 60_000 // len(sizes), size=size, seed=size) for size in sizes]
    mentions = pd.concat(
        part.assign(document=part["document"] * 3 + n) for n, part in enumerate(parts)
    )
    estimate = estimate_importances(mentions)
    assert estimate[["a", "b"]].equals(truth[["a", "b"]])
    expected = truth["importance"] / truth["importance"].mean()
    assert estimate["importance"].to_numpy() == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize(
    ("importances", "documents", "message"),
    [
        ([], 5, "is empty"),
        (two_valued(5, 1, 9)[["a", "b"]], 5, "no column importance"),
        (two_valued(5, 1, 9).assign(b="E0"), 5, "two different entities"),
        (two_valued(5, 1, 9), -1, "cannot be -1"),
    ],
)
def test_what_cannot_be_sampled_is_refused(importances, documents, message):
    with pytest.raises(InputError, match=message):
        sample_mentions(importances, documents)


def test_the_inversion_refuses_documents_that_say_nothing_about_pairs():
    with pytest.raises(InputError, match="leave two out"):
        estimate_importances(sample_mentions(two_valued(5, 1, 9), 50))


@pytest.mark.parametrize(
    ("amplitude", "documents", "ppv", "sensitivity"),
    [(100, 5000, 0.99, 1.0), (100, 1000, 0.90, 0.70), (10, 5000, 0.93, 0.16)],
)
def test_the_papers_results_are_replicated(amplitude, documents, ppv, sensitivity):
    scenario = Scenario(100, 4, 100, amplitude, None, 0)
    table = simulate(scenario, documents, [("paper", 3)], runs=8, seed=1)
    assert table.loc[0, ["ppv", "sensitivity"]].tolist() == pytest.approx(
        [ppv, sensitivity], abs=0.07
    )


@pytest.mark.parametrize("entities", [20, 60, 250])
def test_least_documents_is_where_half_of_the_strong_ties_are_found(entities):
    scenario = Scenario(entities, 4, entities, 100, None, 0)
    table = simulate(scenario, least_documents(entities), [("calibrated", 0.05)], runs=4, seed=1)
    assert table.loc[0, "sensitivity"] == pytest.approx(0.5, abs=0.15)


def run(arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


@pytest.mark.thorough
def test_the_command_prints_one_object_with_the_papers_figures(comention):
    line = (
        "simulate --entities 100 --links 100 --amplitude 100 --documents 5000 --z 3 --seed 1 --json"
    )
    found = json.loads(comention(*line.split()).stdout)
    assert [found["ppv"], found["sensitivity"]] == pytest.approx([0.99, 1], abs=0.03)
    assert found["calibrated_ppv"] > 0.95
    assert found == json.loads(run(line.removeprefix("simulate")).stdout)


def test_ppv_is_undefined_when_no_link_is_found():
    found = json.loads(run("--documents 50 --z 500 --runs 1 --json").stdout)
    assert (found["ppv"], found["sensitivity"]) == (None, 0)


def test_drift_blurs_the_last_days_ties():
    steady, drifting = (json.loads(run(f"--drift {d} --runs 1 --json").stdout) for d in (0, 1))
    assert drifting["ppv"] < 0.6 < steady["ppv"]


@pytest.mark.thorough
def test_a_grid_gives_a_table_and_heat_maps(tmp_path):
    grid = "--entities 20 --links 5 --amplitude 50,5 --exponent 2 --documents 100 --documents 400"
    printed = run([*grid.split(), "--runs", "1", "--out", str(tmp_path / "new")]).stdout
    assert len(list(csv.DictReader(printed.splitlines()))) == 3 * 2 * 2
    assert (tmp_path / "new" / "simulation.csv").read_text() == printed
    pictures = sorted((tmp_path / "new").glob("*.png"))
    assert [file.name for file in pictures] == ["amplitude-5-links.png", "exponent-5-links.png"]


@pytest.mark.thorough
def test_needed_finds_the_documents_of_each_method():
    rows = csv.DictReader(run("--needed --z 3,900 --runs 1").stdout.splitlines())
    needed = {row["threshold"]: row["documents"] for row in rows}
    assert needed.pop("900.0") == ""
    assert set(needed) == {"3.0", "0.05"}
    assert all(1000 < int(documents) <= 3000 for documents in needed.values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--entities 5 --links 11", "5 entities have 10 pairs"),
        ("--entities 5 --links 11 --exponent 2", "5 entities have 10 pairs"),
        ("--entities 3 --links 1", "from 2 to 3 entities, not 4"),
        ("--documents 5000000 --size 50", "more than the limit"),
    ],
)
def test_impossible_models_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        run(arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        "--amplitude nan",
        "--z inf",
        "--documents 1,x",
        "--documents 5,050",
        "--fdr 1",
        "--target .5",
    ],
)
def test_bad_values_are_refused(arguments):
    done = run(arguments)
    assert done.exit_code == 2
    assert arguments.split()[0] in done.stderr
