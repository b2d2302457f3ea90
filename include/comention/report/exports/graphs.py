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
    """Write a method's news and market networks as one graph.

    The edge attributes ``in_news`` and ``in_cds`` say which network an edge belongs to. Nodes and
    edges also carry the columns of ``export nodes`` and ``export links`` that have a value.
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
    # Remove today's date, so that the same result always gives the same file.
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
