"""A window's networks as files for Gephi, Cytoscape, igraph and networkx."""

import re
from collections.abc import Mapping
from typing import Any, BinaryIO, Literal

import networkx as nx
import pandas as pd

from comention.networks.frames import plain_rows
from comention.store.results.networks import Result
from comention.wording import one_line

Format = Literal["graphml", "gexf"]
FORMATS: tuple[Format, ...] = ("graphml", "gexf")
_KEYS = ["window", "kind", "method"]


def write_graph(
    result: Result,
    format: Format,
    stream: BinaryIO,
    *,
    method: str = "calibrated",
    names: Mapping[str, str] | None = None,
    synthetic: bool = False,
) -> None:
    """Write one method's two networks as one graph, whose edges are ``in_news`` or ``in_cds``.

    Nodes and edges carry the columns of ``export nodes`` and ``export links``, where defined.
    """
    record = result.record
    about = {"instrument": record.instrument} if record.instrument else {}
    marks = [*record.marks, *["synthetic"] * synthetic]
    graph = nx.Graph(name=", ".join([f"{record.window} {record.kind} {method}", *marks]))
    for node in _rows(result.nodes, method):
        entity = node.pop("entity")
        label = one_line((names or {}).get(entity, entity))
        graph.add_node(entity, label=label, **node, **about)
    for link in _rows(result.links[result.links["in_news"] | result.links["in_cds"]], method):
        graph.add_edge(link.pop("a"), link.pop("b"), **link, **about)
    lines = nx.generate_graphml(graph) if format == "graphml" else nx.generate_gexf(graph)
    # Today's date would make the same result a different file tomorrow.
    text = re.sub(r' lastmodifieddate="[\d-]+"', "", "\n".join(lines), count=1)
    stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode())


def _rows(table: pd.DataFrame, method: str) -> list[dict[str, Any]]:
    return [
        {
            name: one_line(value) if isinstance(value, str) else value
            for name, value in row.items()
            if value is not None
        }
        for row in plain_rows(table[table["method"] == method].drop(columns=_KEYS))
    ]
