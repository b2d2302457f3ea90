"""The measures by which news and market are compared: precision at k, cores and centrality."""

from collections.abc import Callable, Mapping

import networkx as nx
import numpy as np
import pandas as pd

from comention.networks.counting import Counts, Floats, positions
from comention.networks.links import most_correlated_first, strongest_first

LARGEST_K = 500
PERMUTATIONS = 10_000
PRECISION_COLUMNS = [
    *("precision", "precision_z", "precision_p"),
    *("precision_chance", "precision_chance_low", "precision_chance_high"),
    *("precision_p_within_regions", "precision_chance_within_regions"),
]
_AT_ONCE = 250  # permutations per batch, which limits the memory used
# Enough for all pairs of countries. With more pairs, only the first k of a permutation are drawn.
_MAX_SHUFFLED_PAIRS = 32_000
_UNRANKED = -1
_CENTRAL_NODES = 10  # as in the paper
_MAX_DENSE_NODES = 300  # a larger component goes to the sparse solver

# Takes a number of permutations, and returns a row for each: the market ranks of the news pairs,
# strongest news pair first.
_Shuffle = Callable[[int], Counts]


def precision_at_k(
    pairs: pd.DataFrame,
    method: str,
    *,
    regions: Mapping[str, str],
    seed: int,
    permutations: int = PERMUTATIONS,
) -> pd.DataFrame:
    """Compute precision at k, and its distribution under chance, for k from 1 to 500.

    Precision at k is the share of the k strongest news pairs that are among the k most correlated
    pairs. To measure chance, the paper method permutes the ranking. The calibrated method permutes
    the countries' labels, which keeps the structure of both networks. It then repeats the test with
    labels permuted only within ``regions``.
    """
    rng = np.random.default_rng(seed)
    if method == "paper":
        columns = _against_shuffled_ranks(pairs, rng, permutations)
    else:
        columns = _against_shuffled_labels(pairs, regions, rng, permutations)
    table = pd.DataFrame(columns).reindex(index=range(LARGEST_K), columns=PRECISION_COLUMNS)
    return table.astype(float).set_axis(pd.RangeIndex(1, LARGEST_K + 1, name="k")).reset_index()


def _against_shuffled_ranks(
    pairs: pd.DataFrame, rng: np.random.Generator, permutations: int
) -> dict[str, Floats]:
    compared = most_correlated_first(pairs.dropna(subset=["z", "correlation"]))
    ranks = strongest_first(compared.reset_index(drop=True), "paper").index.to_numpy()
    depth = min(LARGEST_K, len(ranks))

    def shuffle(times: int) -> Counts:
        if len(ranks) > _MAX_SHUFFLED_PAIRS:
            return np.array([rng.choice(len(ranks), depth, replace=False) for _ in range(times)])
        orders = np.tile(np.arange(len(ranks)), (times, 1))
        return rng.permuted(orders, axis=1, out=orders)[:, :depth]

    return _permutation_test(ranks, shuffle, depth, permutations)


def _against_shuffled_labels(
    pairs: pd.DataFrame, regions: Mapping[str, str], rng: np.random.Generator, permutations: int
) -> dict[str, Floats]:
    market = most_correlated_first(pairs.dropna(subset=["correlation"]))
    countries = pd.Index(sorted({*market["a"], *market["b"]}))
    rank = np.full((len(countries), len(countries)), _UNRANKED)
    a, b = positions(market, countries)
    rank[a, b] = rank[b, a] = np.arange(len(market))
    met = pairs.get("days", pairs["n_ab"]) > 0  # long lists count in n_ab, but not in days
    news = pairs[pairs["a"].isin(countries) & pairs["b"].isin(countries) & met]
    depth = min(LARGEST_K, int(news["correlation"].count()))
    # Pairs without a correlation are skipped after each permutation, so keep that many extra pairs.
    spare = int(np.triu(rank == _UNRANKED, 1).sum())
    a, b = positions(strongest_first(news, "calibrated").head(depth + spare), countries)

    def within(groups: Counts) -> _Shuffle:
        def shuffle(times: int) -> Counts:
            labels = np.empty((times, len(groups)), dtype=np.int64)
            labels[:, groups.argsort(kind="stable")] = (groups + rng.random(labels.shape)).argsort()
            return rank.take(labels[:, a] * len(groups) + labels[:, b])

        return shuffle

    columns = _permutation_test(
        rank[a, b], within(np.zeros(len(countries), int)), depth, permutations
    )
    if regions and columns:
        groups = pd.factorize(countries.map(lambda code: regions.get(code, "")))[0]
        regional = _permutation_test(rank[a, b], within(groups), depth, permutations)
        columns["precision_p_within_regions"] = regional["precision_p"]
        columns["precision_chance_within_regions"] = regional["precision_chance"]
    return columns


def _permutation_test(
    ranks: Counts, shuffle: _Shuffle, depth: int, permutations: int
) -> dict[str, Floats]:
    """Compare the observed precision at each k with the precision of the permuted rankings."""
    if not depth:
        return {}
    k, possible = np.arange(1, depth + 1), np.arange(depth + 1)
    observed = _matches(ranks[None, :], depth)[0]
    tally = np.zeros((depth, depth + 1), dtype=np.int64)  # permutations by k and matches
    for done in range(0, permutations, _AT_ONCE):
        matches = _matches(shuffle(min(_AT_ONCE, permutations - done)), depth)
        np.add.at(tally.ravel(), (matches + (k - 1) * (depth + 1)).ravel(), 1)
    mean = tally @ possible / permutations
    deviation = np.sqrt((tally * (possible - mean[:, None]) ** 2).sum(axis=1) / permutations)
    as_high = (tally * (possible >= observed[:, None])).sum(axis=1)
    share_up_to = tally.cumsum(axis=1) / permutations
    return {
        "precision": observed / k,
        "precision_z": (observed - mean) / np.where(deviation > 0, deviation, np.nan),
        "precision_p": (as_high + 1) / (permutations + 1),
        "precision_chance": mean / k,
        "precision_chance_low": (share_up_to < 0.025).sum(axis=1) / k,
        "precision_chance_high": (share_up_to < 0.975).sum(axis=1) / k,
    }


def _matches(ranks: Counts, depth: int) -> Counts:
    """Count, for each row and each k, how many of the row's first k ranks are less than k.

    >>> _matches(np.array([[1, _UNRANKED, 0, 3, 2]]), 4).tolist()
    [[0, 2, 2, 4]]
    """
    ranked = ranks != _UNRANKED
    enters = np.where(ranked, np.maximum(ranks, ranked.cumsum(axis=1) - 1), depth)
    cells = np.minimum(enters, depth) + np.arange(len(ranks))[:, None] * (depth + 1)
    entered = np.bincount(cells.ravel(), minlength=len(ranks) * (depth + 1))
    return entered.reshape(len(ranks), -1)[:, :depth].cumsum(axis=1)


def structure(links: pd.DataFrame) -> pd.DataFrame:
    """Compute the ``core`` number and ``centrality`` of each node of the links ``a, b``.

    Within each connected component, centrality = leading eigenvalue * unit leading eigenvector of
    the adjacency matrix. So the nodes of a dense component outrank those of an isolated link.

    >>> structure(pd.DataFrame({"a": ["DE", "ES", "ES", "GR"], "b": ["FR", "GR", "IT", "IT"]}))
        core  centrality
    DE     1    0.707107
    ES     2    1.154701
    FR     1    0.707107
    GR     2    1.154701
    IT     2    1.154701
    """
    graph = nx.Graph(list(zip(links["a"], links["b"], strict=True)))
    centrality: dict[str, float] = {}
    for component in map(sorted, nx.connected_components(graph)):
        if len(component) <= _MAX_DENSE_NODES:
            values, vectors = np.linalg.eigh(nx.to_numpy_array(graph, component))
        else:
            from scipy.sparse.linalg import eigsh  # slow to import, and countries never need it

            adjacency = nx.to_scipy_sparse_array(graph, component, dtype=float)
            values, vectors = eigsh(adjacency, k=1, which="LA", v0=np.ones(len(component)))
        centrality |= zip(component, abs(vectors[:, -1]) * values[-1], strict=True)
    table = pd.DataFrame({"core": nx.core_number(graph), "centrality": centrality})
    return table.astype({"core": "Int64", "centrality": float}).sort_index()


def main_core(nodes: pd.DataFrame) -> set[str]:
    """Return the nodes with the highest core number."""
    return set(nodes.index[nodes["core"] == nodes["core"].max()]) if len(nodes) else set()


def most_central(nodes: pd.DataFrame) -> set[str]:
    """Return the ten most central nodes. Values equal to nine decimals are ordered by code."""
    ranked = nodes["centrality"].round(9).sort_values(ascending=False, kind="stable")
    return set(ranked.index[:_CENTRAL_NODES])
