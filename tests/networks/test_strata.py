"""A null for each source, and which files are one source."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from comention.networks import analyse, news_links, sample_mentions, two_valued
from comention.networks.counting import Occurrences
from comention.networks.links import score_pairs
from comention.networks.presses import language_counts
from comention.networks.strata import strata_of
from tests.networks import trials
from tests.networks.trials import linked, mentions_of


def test_four_sources_with_other_favourites_have_no_links_but_planted_ones(reference):
    chance = np.random.default_rng(1)
    four = trials.with_favourites(reference[0], chance, [4100] * 4)
    assert len(linked(news_links(four.drop(columns="source")))) > 20
    assert len(linked(news_links(four))) <= 2
    tied, planted = trials.with_ties(four, chance)
    ppv, sensitivity = trials.ppv_and_sensitivity(linked(news_links(tied)), planted)
    assert ppv >= 0.98
    assert sensitivity >= 0.71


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


@pytest.mark.parametrize(
    "name", ["wire-%Y-%m.csv", "%b%y.CSV", "%Y%m%d.jsonl", "part-%j.csv", "%B.csv"]
)
def test_an_archive_in_many_files_gives_what_it_gives_in_one(reference, name):
    news = reference[0][reference[0]["date"].between("2012-08-01", "2012-10-31")]
    in_files = news.assign(source=news["date"].dt.strftime(name))
    assert_frame_equal(news_links(in_files), news_links(news), check_exact=True)


def file(name, pair, first, last, a_day=1):
    days = pd.date_range(f"2012-{first}", f"2012-{last}").repeat(a_day)
    mentions = mentions_of([pair] * len(days), days)
    return mentions.assign(document=name + mentions["document"].astype(str), source=name)


@pytest.mark.parametrize(
    ("files", "groups"),
    [
        ([("early.csv", "AB", "08-01", "08-31"), ("late.csv", "AB", "08-31", "09-30")], [0, 0]),
        (
            [("a-2012-08.csv", "AB", "08-01", "08-31"), ("a-2012-10.csv", "CD", "10-01", "10-31")],
            [0, 0],
        ),
        ([("wire1.csv", "AB", "08-01", "08-31"), ("wire2.csv", "CD", "09-01", "09-30")], [0, 1]),
        ([("wire.csv", "AB", "08-01", "08-31"), ("few.csv", "AB", "09-01", "09-05")], [0, 1]),
        ([("one.csv", "AB", "01-01", "08-31"), ("two.csv", "AB", "08-27", "08-31", 9)], [0, 1]),
        (
            [("one.example", "AB", "08-01", "08-31"), ("two.example", "AB", "09-01", "09-30")],
            [0, 1],
        ),
        (
            [
                ("s1-2012-08.csv", "AB", "08-01", "08-31"),
                ("s2-2012-08.csv", "AB", "08-01", "08-31"),
                ("s0-2012-09.csv", "AB", "09-01", "09-30"),
                ("s1-2012-09.csv", "AB", "09-01", "09-30"),
                ("s2-2012-09.csv", "AB", "09-01", "09-30"),
            ],
            [0, 1, 2, 0, 1],
        ),
    ],
    ids=["alike", "dated", "unlike", "too few", "at once", "sites", "three archives"],
)
def test_which_files_are_one_source(files, groups):
    found = Occurrences.of(pd.concat(file(*each) for each in files), 1)
    names = (found.origins[number].source for number in found.origin_of)
    stratum = dict(zip(names, strata_of(found), strict=True))
    assert pd.factorize(np.array([stratum[name] for name, *_ in files]))[0].tolist() == groups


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
