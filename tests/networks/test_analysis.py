import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from comention.errors import ComentionError
from comention.networks import analyse, news_links, sample_mentions, two_valued
from comention.networks.analysis import TABLES
from comention.networks.comparison import most_central, structure
from comention.networks.links import strongest_first
from comention.windows import Window
from tests.networks.trials import (
    linked,
    mentions_of,
    ppv_and_sensitivity,
    random_walks,
    verdict,
    with_lists,
)
from tests.support.sample import WORLD, frames

# Computed apart from the product.
REFERENCE = {
    "2012-07": {
        "sizes": [1203, 50, 1225],
        "ES-IT": [427, 229, 189, 16.525766, 0.927440],
        "DE-FR": [11.736988, 0.759395],
        "links": [13, 147, 5],
        "precision": [0.16, 0.16, 0.2267],
        "precision_z": [4.35, 2.99, 4.15],
        "coreness": [2, 7],
        "core": ["CL", "HU"],
        "central": ["HU", "ID"],
    },
    "2012-10": {
        "sizes": [930, 51, 1275],
        "ES-IT": [250, 168, 106, 11.689992, 0.993852],
        "DE-FR": [8.636331, 0.704490],
        "links": [6, 321, 3],
        "precision": [0.16, 0.23, 0.22],
        "precision_z": [4.49, 5.87, 4.14],
        "coreness": [2, 15],
        "core": [],
        "central": ["CZ", "HR", "LV"],
    },
}


def of(table, method):
    return table[table["method"] == method]


@pytest.mark.thorough
@pytest.mark.parametrize("window", REFERENCE)
def test_the_papers_method_gives_every_reference_value(reference, window):
    analysis, expected = analyse(*reference, window), REFERENCE[window]
    links = of(analysis.links, "paper").set_index(["a", "b"])
    [summary] = of(analysis.summary, "paper").itertuples()
    precision = of(analysis.precision, "paper").set_index("k").loc[[50, 100, 150]]
    nodes = of(analysis.nodes, "paper").set_index("entity")

    assert [summary.documents, summary.countries, len(links)] == expected["sizes"]
    for pair, columns in (("ES-IT", ["n_a", "n_b", "n_ab"]), ("DE-FR", [])):
        found = links.loc[tuple(pair.split("-")), [*columns, "z", "correlation"]]
        assert found.tolist() == pytest.approx(expected[pair], abs=1e-6)
    assert [summary.news_links, summary.cds_links, summary.shared_links] == expected["links"]
    assert precision["precision"].tolist() == pytest.approx(expected["precision"], abs=1e-4)
    assert precision["precision_z"].tolist() == pytest.approx(expected["precision_z"], rel=0.05)
    assert [summary.news_coreness, summary.cds_coreness] == expected["coreness"]
    for overlap in ("core", "central"):
        assert nodes.index[nodes[f"in_{overlap}_overlap"]].tolist() == expected[overlap]
        assert getattr(summary, f"{overlap}_overlap") == len(expected[overlap])


@pytest.fixture(scope="module")
def sample():
    return frames()


@pytest.fixture(scope="module")
def of_sample(sample):
    return analyse(*sample, WORLD.window, permutations=1000)


def test_the_samples_ties_are_found_in_both_networks(of_sample):
    links, planted = (
        of(of_sample.links, "calibrated"),
        WORLD.planted_ties(WORLD.window, storylines=False),
    )
    ppv, sensitivity = ppv_and_sensitivity(linked(links), planted)
    assert ppv >= 0.98
    assert sensitivity >= 0.75
    assert (links["in_news"] & links["in_cds"]).sum() >= 0.82 * links["in_news"].sum()
    assert verdict(of_sample)["precision_p"] == 1 / 1001


def test_a_country_whose_quotes_fail_stays_in_the_calibrated_news_network(sample):
    mentions, quotes = sample
    analysis = analyse(mentions, quotes[quotes["country"] != "GR"], WORLD.window, permutations=10)
    links = of(analysis.links, "calibrated")
    assert ("GR", "IT") in linked(links)
    assert links["in_cds"].sum() == (links["in_news"] & links["correlation"].notna()).sum()
    assert (
        links.loc[links["in_cds"], "correlation"].min()
        > links.loc[~links["in_cds"], "correlation"].max()
    )
    assert analysis.left_out.query("entity == 'GR'").to_numpy().tolist() == [
        ["calibrated", "GR", "cds", "no quotes"],
        ["paper", "GR", "news", "no quotes"],
    ]


@pytest.mark.parametrize(("quoted", "countries"), [(9, 40), (10, 10)])
def test_the_papers_universe_is_all_countries_unless_ten_are_quoted(sample, quoted, countries):
    mentions, quotes = sample
    few = quotes[quotes["country"].isin(quotes["country"].unique()[:quoted])]
    analysis = analyse(mentions, few, WORLD.window, permutations=10)
    assert analysis.summary["countries"].tolist() == [40, countries]


def test_without_quotes_the_news_network_is_built_and_the_rest_is_undefined(sample, of_sample):
    analysis = analyse(sample[0], None, WORLD.window)
    assert linked(of(analysis.links, "calibrated")) == linked(of(of_sample.links, "calibrated"))
    assert not analysis.links["in_cds"].any()
    assert set(analysis.metrics.dropna(subset=["value"])["metric"]) == {
        *("documents", "countries", "news_links", "news_coreness"),
        *("size_exponent", "size_exponent_error"),
    }


def test_an_empty_window_has_only_its_two_zeros(sample, of_sample):
    analysis = analyse(*sample, "2001-01")
    defined = analysis.metrics.dropna(subset=["value"])
    assert set(zip(defined["metric"], defined["value"], strict=True)) == {
        ("documents", 0),
        ("countries", 0),
    }
    for name in TABLES:
        assert list(getattr(analysis, name)) == list(getattr(of_sample, name))


def test_a_week_has_no_correlation_of_changes(sample):
    links = analyse(*sample, "2024-W20", permutations=10).links
    assert links.groupby("method")["correlation"].count().astype(bool).to_dict() == {
        "calibrated": False,
        "paper": True,
    }


def test_the_order_of_rows_and_the_documents_names_change_nothing(sample, of_sample):
    mentions, quotes = (table.sample(frac=1, random_state=1) for table in sample)
    mentions["document"] = "no. " + (-mentions["document"]).astype(str)
    again = analyse(mentions, quotes, WORLD.window, permutations=1000)
    for name in TABLES:
        assert_frame_equal(getattr(again, name), getattr(of_sample, name), check_exact=True)


@pytest.mark.thorough
@settings(max_examples=15)
@given(st.lists(st.sets(st.sampled_from("ABCDE"), min_size=1), min_size=1, max_size=6))
@pytest.mark.filterwarnings("error")
def test_tiny_windows_give_finite_values_or_none(documents):
    window = Window.parse("2012-10")
    quotes = random_walks("ABCD", window, np.random.default_rng(1))
    analysis = analyse(mentions_of(documents), quotes, window, permutations=20)
    assert not np.isinf(analysis.links.select_dtypes(float)).any(axis=None)
    assert not np.isinf(analysis.metrics["value"]).any()
    assert not analysis.links["in_news"].any()
    assert set(analysis.summary["documents"]) == {sum(len(names) > 1 for names in documents)}


def test_distributions_and_the_exponential_fit():
    sizes = 1 + np.random.default_rng(1).geometric(1 - np.exp(-0.332), 4000)
    analysis = analyse(mentions_of(range(size) for size in sizes), None, "2012-10")
    [summary] = of(analysis.summary, "paper").itertuples()
    assert summary.size_exponent == pytest.approx(-0.332, abs=0.015)
    assert summary.size_exponent_error == pytest.approx(0.0053, abs=0.0003)
    table = of(analysis.distributions, "paper")
    assert (table["value"] * table["count"]).groupby(table["distribution"]).sum().to_dict() == {
        "entities_per_document": sizes.sum(),
        "occurrences": sizes.sum(),
        "co_occurrences": (sizes * (sizes - 1) // 2).sum(),
    }


def test_a_long_list_leaves_the_calibrated_verdict_and_moves_the_papers():
    news = sample_mentions(two_valued(40, 12, 60), 100, size=2, seed=1)
    countries, window = sorted(set(news["entity"])), Window.parse("2012-10")
    quotes = random_walks(countries, window, np.random.default_rng(1))
    plain, listed = (
        analyse(each, quotes, window, permutations=20)
        for each in (news, with_lists(news, countries[:25], ["2012-10-05"]))
    )
    assert_frame_equal(of(listed.precision, "calibrated"), of(plain.precision, "calibrated"))
    top, top_listed = (
        set(strongest_first(of(each.links, "paper").set_index(["a", "b"]), "paper").index[:50])
        for each in (plain, listed)
    )
    effect = listed.distributions.set_index("distribution")[["value", "count"]]
    assert effect.loc["long_lists"].tolist() == [25, 1]
    assert effect.loc["top_pairs_changed_by_long_lists"].tolist() == [50, len(top_listed - top)]
    assert top != top_listed


def test_equal_centralities_go_by_code_even_in_a_large_component():
    ring = [f"{number:03}" for number in range(400)]
    nodes = structure(pd.DataFrame({"a": ring, "b": np.roll(ring, 1)}))
    assert nodes["centrality"].to_numpy() == pytest.approx(2 / 400**0.5)
    assert most_central(nodes) == set(ring[:10])


NEWS = mentions_of(["AB"])
QUOTE = pd.DataFrame({"date": ["2012-10-01"], "country": "A", "spread_bp": 5})


@pytest.mark.parametrize(
    ("mentions", "quotes", "options", "message"),
    [
        (NEWS.drop(columns="entity"), None, {}, "mentions have no column entity"),
        (NEWS.assign(entity=["A", None]), None, {}, "Namibia"),
        (NEWS.assign(date="05/06/2012"), None, {}, "'05/06/2012' .* not an ISO date"),
        (NEWS.assign(mentions="two"), None, {}, "'two' .* not a number"),
        (NEWS, pd.concat([QUOTE, QUOTE]), {}, "A on 2012-10-01 is given twice"),
        (NEWS, None, {"min_day": 2}, "min_day"),
        (NEWS, None, {"false_discovery_rate": 5}, "false_discovery_rate: .* less than 1"),
        ("mentions.csv", None, {}, "data frame, not a str"),
        (pd.concat([NEWS, NEWS["date"]], axis=1), None, {}, "more than one column date"),
        (NEWS.assign(entity=""), None, {}, "empty cells in entity"),
        (NEWS, QUOTE.assign(spread_bp=float("inf")), {}, "'inf' .* not a number"),
        (NEWS, None, {"min_mentions": 10**30}, "min_mentions: .* at most"),
        (NEWS, None, {"permutations": 0}, "at least 1"),
    ],
)
def test_bad_input_is_named(mentions, quotes, options, message):
    with pytest.raises(ComentionError, match=message):
        analyse(mentions, quotes, "2012-10", **options)


def test_times_count_by_their_day_in_utc():
    times = ["2012-10-01T23:30:00-02:00", "2012-10-02T09:00:00Z", "2012-10-02"]
    mentions = mentions_of(["AB"] * 3).assign(date=np.repeat(times, 2))
    assert news_links(mentions)["days"].tolist() == [1]


@pytest.mark.thorough
def test_the_api_needs_no_database_and_no_airflow():
    code = "import sys, comention.networks; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pandas" in loaded
    assert not {"airflow", "sqlalchemy", "matplotlib"} & set(loaded)


def test_labels_may_be_small_integers():
    ends = pd.Series([-100, 100], dtype="int8").repeat(30).to_numpy()
    news = pd.DataFrame({"document": ends, "date": "2012-10-01", "entity": [1, "1", 2] * 20})
    days = pd.bdate_range("2012-08-01", "2012-10-31")
    quotes = pd.concat(
        pd.DataFrame({"date": days, "country": country, "spread_bp": days.day_of_year})
        for country in (1, 2)
    )
    links = of(analyse(news, quotes, "2012-10", permutations=1).links, "paper")
    assert links[["a", "b", "n_ab"]].to_numpy().tolist() == [["1", "2", 2]]
    assert links["correlation"].tolist() == pytest.approx([1])
