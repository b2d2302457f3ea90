"""A summary of a few days' news for all countries: their counts, and the strongest pairs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from comention.jobs.corpus.selecting import selection_for
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.monitor.series import PRIOR_DOCUMENTS, PRIOR_STRESS_SHARE
from comention.networks.shifts.breakouts import MAX_COUNTRIES
from comention.store.corpus.mentions import MentionRows, selected_mentions
from comention.store.monitor.series import sums_by_entity
from comention.windows import Window

_MAX_PAIRS = 12
_MIN_PAIR_DOCUMENTS = 2


class Coverage(NamedTuple):
    """A country's document counts. Its stress is None if no document could be checked for it."""

    entity: str
    documents: int
    stress_documents: int | None
    stress_share: float | None  # as in a series, but not weighted by source


class Pair(NamedTuple):
    """Two countries, and the number of documents that count for both."""

    a: str
    b: str
    documents: int


def world(
    ws: Workspace, period: Window, topic: str | None = None
) -> tuple[list[Coverage], list[Pair]]:
    """Return each country's document counts, largest first, and the strongest pairs."""
    countries = sorted(followed(ws))
    selection = selection_for(ws, period, topic).naming(countries)
    with ws.db.read() as connection:
        sums = sums_by_entity(connection, selection)
        rows = selected_mentions(connection, selection)
    prior = PRIOR_DOCUMENTS * PRIOR_STRESS_SHARE
    covered = [
        Coverage(code, documents, stress, (stress + prior) / (judged + PRIOR_DOCUMENTS))
        if judged
        else Coverage(code, documents, None, None)
        for code, documents, judged, stress in sums
    ]
    covered.sort(key=lambda each: (-each.documents, each.entity))
    return covered, _strongest_pairs(rows, countries)


def _strongest_pairs(rows: MentionRows, countries: list[str]) -> list[Pair]:
    """Rank the pairs that are more frequent than chance by Dunning's log-likelihood ratio.

    A week has too few documents for the test that the networks use. Round-ups, which name many
    countries, are left out of the ranking.
    """
    ids, document = np.unique(rows.numbers, return_inverse=True)
    shape = len(ids), len(countries)
    named = sparse.csr_array((np.ones(len(document), int), (document, rows.entities)), shape)
    focused = named[named.sum(axis=1) <= MAX_COUNTRIES]
    together, counted = ((matrix.T @ matrix).toarray() for matrix in (focused, named))
    a, b = np.nonzero(np.triu(together, 1) >= _MIN_PAIR_DOCUMENTS)
    both, own, total = together[a, b], together.diagonal(), focused.shape[0]
    only_a, only_b = own[a] - both, own[b] - both
    cells = both, only_a, only_b, total - both - only_a - only_b
    margins = own[a], total - own[a], own[b], total - own[b]
    strength = sum(special.xlogy(n, n) for n in cells) - sum(special.xlogy(n, n) for n in margins)
    above_chance = both * total > own[a] * own[b]
    ranked = [n for n in np.argsort(-strength, kind="stable") if above_chance[n]]
    return [
        Pair(countries[a[n]], countries[b[n]], int(counted[a[n], b[n]]))
        for n in ranked[:_MAX_PAIRS]
    ]
