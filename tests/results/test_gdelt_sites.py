"""A tie that arises among GDELT's sites, however its rows are spread over them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from comention.jobs.results.compute import compute
from comention.ontology import load_ontology
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import GDELT, Tagged, add_tagged
from comention.windows import Window

JUNE = Window.parse("2024-06")
USUAL = ["BR", "CN", "DE", "ES", "FR", "GB", "IN", "IT", "JP", "MX", "TR", "US"]


def row(number, day, site, countries):
    published = datetime(2024, 4, 1, tzinfo=UTC) + timedelta(days=day)
    mentions = dict.fromkeys(map(str, countries), 2)
    return Tagged(f"{site} {number}", published, mentions, site=site, language="en")


@pytest.mark.parametrize(
    ("sites", "is_change"),
    [
        ([f"old-{n}.example" for n in range(40)], True),
        (["old-0.example"], True),
        ([f"new-{n}.example" for n in range(12)], True),
        ([f"new-{n}.example" for n in range(60)], True),
        (["new.example"], False),
    ],
    ids=["the usual sites", "one of them", "a dozen new sites", "a site each", "one new source"],
)
def test_a_tie_of_the_last_month_is_a_link_and_leads(ws, sites, is_change):
    chance = np.random.default_rng(1)
    usual_sites = chance.permutation([*range(40)] * 10 + [*range(40, 186)])  # most have one row
    rows = [
        row(n, n // 6, f"old-{site}.example", chance.choice(USUAL, 2, replace=False))
        for n, site in enumerate(usual_sites)
    ]
    rows += [row(-1 - n, 61 + n // 2, sites[n % len(sites)], ["CY", "RU"]) for n in range(60)]
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        add_tagged(connection, "gdelt", rows, GDELT)
    result = compute(ws, JUNE)
    changes = result.tested_changes[["a", "b", "change"]].to_numpy().tolist()
    assert changes[:1] == [["CY", "RU", "grew"]] * is_change
    if len(sites) > 1:
        links = result.links.query("method == 'calibrated' and in_news")
        assert ["CY", "RU"] in links[["a", "b"]].to_numpy().tolist()
