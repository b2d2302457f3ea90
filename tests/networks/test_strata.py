"""A null for each source."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from comention.networks import analyse, news_links, sample_mentions, two_valued
from comention.networks.counting import Occurrences
from comention.networks.language_shares import language_counts
from comention.networks.links import score_pairs
from tests.networks import trials
from tests.networks.trials import linked


def test_four_sources_with_other_favourites_have_no_links_but_planted_ones(reference):
    chance = np.random.default_rng(1)
    four = trials.with_favourites(reference[0], chance, [4100] * 4)
    assert len(linked(news_links(four.drop(columns="source")))) > 20
    assert len(linked(news_links(four))) <= 2
    tied, planted = trials.with_ties(four, chance)
    ppv, sensitivity = trials.ppv_and_sensitivity(linked(news_links(tied)), planted)
    assert ppv >= 0.98
    assert sensitivity >= 0.71


@pytest.mark.thorough
@pytest.mark.parametrize("sizes", [[32] * 500, 1500 // np.arange(1, 1501)], ids=["even", "Zipf"])
def test_hundreds_of_small_sources_with_favourites_have_no_links(reference, sizes):
    many = trials.with_favourites(reference[0], np.random.default_rng(2), sizes)
    assert len(linked(news_links(many.drop(columns="source")))) > 2
    assert len(linked(news_links(many))) <= 2


def test_a_tie_is_found_where_no_site_has_two_documents():
    truth = two_valued(20, 2, 100)
    news = sample_mentions(truth, 1000)
    scattered = news.assign(source=news["document"].astype(str) + ".example")
    assert linked(news_links(scattered)) == linked(news_links(news)) != set()


def test_merging_alike_documents_changes_no_number(reference):
    three = trials.with_favourites(reference[0], np.random.default_rng(1), [900] * 3)
    each = Occurrences.of(three.assign(mentions=1), 1)
    merged = each.merged()
    assert len(merged.days) < len(each.days) == merged.documents
    for method in ("calibrated", "paper"):
        assert_frame_equal(score_pairs(merged, method), score_pairs(each, method), check_exact=True)


def test_counting_in_pieces_changes_no_number(reference, monkeypatch):
    whole = news_links(reference[0])
    monkeypatch.setattr("comention.networks.counting._ROWS_AT_ONCE", 999)
    assert_frame_equal(news_links(reference[0]), whole, check_exact=True)


def test_a_tie_of_one_language_is_marked():
    presses = []
    for seed, (language, ties) in enumerate({"en": [0], "ru": [0, 50]}.items()):
        truth = two_valued(20, 0, 1)
        truth.loc[ties, "importance"] = 30
        news = sample_mentions(truth, 1500 - 500 * seed, size=2, seed=seed)
        presses.append(news.assign(document=news["document"] + 9000 * seed, language=language))
    links = analyse(pd.concat(presses), None, "2012-10", permutations=1).links
    ties = links.query("method == 'calibrated' and in_news")
    assert ties["only_language"].fillna("").tolist() == ["", "ru"]
    assert links["only_language"].count() == 1
    assert language_counts(Occurrences.of(pd.concat(presses).assign(mentions=1), 1)) == {
        "en": 1500,
        "ru": 1000,
    }
