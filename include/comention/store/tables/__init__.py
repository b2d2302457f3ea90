"""The tables, one module a subject. ``sql/versions`` holds the migrations that make them."""

from comention.store.tables import (
    annotations,
    documents,
    feeds,
    imports,
    mail,
    prices,
    results,
    url_trees,
)
from comention.store.tables.base import metadata

__all__ = [
    "annotations",
    "documents",
    "feeds",
    "imports",
    "mail",
    "metadata",
    "prices",
    "results",
    "url_trees",
]
