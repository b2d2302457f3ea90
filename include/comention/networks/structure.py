"""The cores and the central nodes of an unweighted network."""

import networkx as nx
import numpy as np
import pandas as pd

_CENTRAL_NODES = 10  # as in the paper
_LARGEST_DENSE = 300  # nodes; a larger component goes to the sparse solver


def structure(links: pd.DataFrame) -> pd.DataFrame:
    """The ``core`` number and the ``centrality`` of each node of the links ``a, b``.

    Centrality is, in each component, the unit leading eigenvector times its eigenvalue. So nodes
    of a dense component outrank those of a lone link.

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
        if len(component) <= _LARGEST_DENSE:
            values, vectors = np.linalg.eigh(nx.to_numpy_array(graph, component))
        else:
            from scipy.sparse.linalg import eigsh  # slow to import, and countries never need it

            adjacency = nx.to_scipy_sparse_array(graph, component, dtype=float)
            values, vectors = eigsh(adjacency, k=1, which="LA", v0=np.ones(len(component)))
        centrality |= zip(component, abs(vectors[:, -1]) * values[-1], strict=True)
    table = pd.DataFrame({"core": nx.core_number(graph), "centrality": centrality})
    return table.astype({"core": "Int64", "centrality": float}).sort_index()


def main_core(nodes: pd.DataFrame) -> set[str]:
    """Name the nodes with the highest core number."""
    return set(nodes.index[nodes["core"] == nodes["core"].max()]) if len(nodes) else set()


def most_central(nodes: pd.DataFrame) -> set[str]:
    """Name the ten most central nodes. Equal ones, to nine decimals, go by code."""
    ranked = nodes["centrality"].round(9).sort_values(ascending=False, kind="stable")
    return set(ranked.index[:_CENTRAL_NODES])
