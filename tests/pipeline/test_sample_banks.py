"""The sample's invented banks, from their articles and quotes to their study's networks."""

from dataclasses import replace

import pytest

from comention.cli.launcher.first_report import recovered_bank_ties
from comention.jobs.results.compute import compute
from comention.ontology import load_ontology
from comention.sample import firms
from tests.support.sample import WORLD, fill_banks


@pytest.mark.thorough
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(n, marks=pytest.mark.thorough) for n in (2, 3))]
)
def test_the_planted_ties_are_recovered_with_at_most_one_false_link(ws, seed):
    world = replace(WORLD, seed=seed)
    banks = fill_banks(ws, world, since=world.window.start)
    result = compute(banks, world.window)
    links = result.links.query("method == 'calibrated'")
    news, market = (
        set(zip(*(links[links[network]][end] for end in "ab"), strict=True))
        for network in ("in_news", "in_cds")
    )
    planted = set(firms.PLANTED_TIES)
    assert planted <= news and len(news - planted) <= 1
    assert len(planted & market) >= 5
    assert not result.record.too_few_documents
    assert "Recovered 6 of 6" in recovered_bank_ties(banks.default, world)
    assert compute(banks.default, world.window).record.documents == 0  # no country is named


def test_no_bank_has_the_name_of_a_known_entity():
    names = [name for bank in firms.BANKS.values() for name in (bank.name, bank.name.split()[0])]
    assert [name for name in names if load_ontology().find(name)] == []
