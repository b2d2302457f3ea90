"""The exported tables that say what each tie is about: ``ties``, ``themes`` and ``passages``."""

from collections.abc import Iterator, Sequence
from typing import Any

from comention.jobs.results.why import explain
from comention.jobs.workspace import Workspace
from comention.store.results.networks import Result


def explained_rows(ws: Workspace, table: str, result: Result) -> Iterator[Sequence[Any]]:
    """Give the rows for a result's calibrated news links, and for its pairs that changed."""
    record, links = result.record, result.links
    linked = links[links["in_news"] & (links["method"] == "calibrated")]
    ties = {*zip(linked["a"], linked["b"], strict=True)}
    changes = {(row.a, row.b): row.change for row in result.tested_changes.itertuples()}
    pairs: list[Any] = sorted(ties | changes.keys())
    for pair, found in explain(ws, pairs, record.window, record).items():
        key = record.window.label, record.kind, *pair
        if table == "themes":
            for rank, theme in enumerate(found.themes, 1):
                yield *key, rank, theme.entity, theme.name, theme.documents, found.themes_examined
        elif table == "passages":
            for rank, each in enumerate(found.passages, 1):
                origin = each.url, each.published, each.source, each.language, each.document
                yield *key, rank, each.text, each.title, *origin
        else:
            counts = found.documents, found.days, found.sources, found.reading.stories
            thin = (True, found.thin.mark, found.thin.reason) if found.thin else (False, None, None)
            shares = found.reading.related_share, found.tone
            yield *key, pair in ties, changes.get(pair), *counts, *shares, *thin
