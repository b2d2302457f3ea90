"""The rules for titles, and the clustering against SciPy's."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from comention.monitor.stories import Article
from comention.monitor.stories.reading import Entity, Mention, read
from comention.monitor.stories.titles import headline, is_side_piece, is_wrap
from comention.monitor.stories.vectors import average_linkage, cosines, unit
from tests.support.articles import NOON


@pytest.mark.parametrize(
    ("title", "shown"),
    [
        ("CORRECTED-UPDATE 3-Peru cuts rates", "Peru cuts rates"),
        ("Exclusive: Peru cuts rates", "Peru cuts rates"),
        ("Peru cuts rates | Business | The Ledger", "Peru cuts rates"),
        ("Peru cuts rates - minister", "Peru cuts rates - minister"),
        ("Brief calm in Peru", "Brief calm in Peru"),
        ("Flash-flood hits Peru", "Flash-flood hits Peru"),
        ("Peru\x1b cuts rates", "Peru  cuts rates"),
        ("UPDATE 1-", "UPDATE 1-"),
    ],
)
def test_a_headline_loses_prefixes_and_the_site(title, shown):
    assert headline(Article(1, title, None, NOON, "ledger.example")) == shown


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        ("GLOBAL MARKETS-Calm before the vote", "wrap"),
        ("Asian shares edge higher before the vote", "wrap"),
        ("Dollar firms, gold eases", "wrap"),
        ("Week ahead: a vote in Peru", "wrap"),
        ("RPT-FACTBOX-Peru's debts", "side"),
        ("Instant view: Peru cuts rates", "side"),
        ("Opinion | Peru is right", "side"),
        ("Peru's vote: live updates", "side"),
        ("Sol falls to a record low", "news"),
        ("Euro zone lifts its loan to Peru", "news"),
        ("Wall Street bailout hits a snag", "news"),
        ("Lender warns of losses, shares drop", "news"),
        ("Poll-weary Peru cuts rates", "news"),
    ],
)
def test_titles_are_news_side_pieces_or_wraps(title, kind):
    assert (is_wrap(title), is_side_piece(title)) == (kind == "wrap", kind == "side")


@pytest.mark.parametrize("seed", range(3))
def test_clusters_are_those_of_scipy(seed):
    chance = np.random.default_rng(seed)
    dense = chance.random((60, 40)) * (chance.random((60, 40)) < 0.15) + np.eye(60, 40) / 9
    dense[:, 0] += 0.01
    vectors = [unit({str(n): weight for n, weight in enumerate(row) if weight}) for row in dense]
    dense /= np.linalg.norm(dense, axis=1, keepdims=True)
    tree = linkage(squareform(1 - dense @ dense.T, checks=False), "average")
    labels = fcluster(tree, 1 - 0.2, "distance")
    expected = sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))
    assert average_linkage(cosines(vectors), 0.2) == expected


@pytest.mark.parametrize(("term", "troubled"), [("bailout", ["FI"]), ("rescue_fund", [])])
def test_news_of_a_common_rescue_fund_is_no_crisis_of_a_country_that_pays(term, troubled):
    named = [
        Mention(Entity("FI", "country", "country", "Finland", None), 3, True, True, True),
        Mention(Entity(term, "term", "rescue_term", term, None), 2, True, True, False),
    ]
    vote = Article(1, "Finland votes", None, None, "wire.example")
    assert read(vote, "en", "Parliament has voted.", named).troubled == troubled
