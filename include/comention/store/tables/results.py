"""Computed windows: one record each, and its tables by method. NULL is an undefined value."""

from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKeyConstraint,
    Integer,
    Table,
    Text,
)
from sqlalchemy.types import TypeEngine

from comention.store.tables.base import UtcTime, metadata

_Type = type[TypeEngine[Any]]


def _key(column_type: _Type, *names: str) -> list[Column[Any]]:
    return [Column(name, column_type, primary_key=True) for name in names]


def _required(column_type: _Type, *names: str) -> list[Column[Any]]:
    return [Column(name, column_type, nullable=False) for name in names]


def _optional(column_type: _Type, *names: str) -> list[Column[Any]]:
    return [Column(name, column_type) for name in names]


def _tested_change() -> list[Column[Any]]:
    return [
        *_required(Text, "change"),
        *_required(Integer, "n_before", "n_after", "documents_before", "documents_after"),
        *_required(Double, "expected"),
        *_required(Integer, "days"),
        *_required(Double, "log_p", "q_value"),
    ]


def _part(name: str, *columns: Column[Any]) -> Table:
    """Declare a table whose rows belong to one result and method, and are deleted with it."""
    owner = ForeignKeyConstraint(
        ["window", "kind"], ["results.window", "results.kind"], ondelete="CASCADE"
    )
    return Table(name, metadata, *_key(Text, "window", "kind", "method"), *columns, owner)


# The kind of a result with a topic is stored as "country:sovereign", so that a query for a window's
# countries does not find its rows too.
results = Table(
    "results",
    metadata,
    *_key(Text, "window", "kind"),
    *_required(UtcTime, "computed_at"),
    *_required(JSON, "settings", "overrides"),
    *_required(Text, "ontology_version", "news_fingerprint", "quotes_fingerprint"),
    *_required(Integer, "documents", "documents_needed"),
    *_required(Double, "news_coverage"),
    *_optional(Double, "quote_coverage"),
    *_required(Boolean, "revised"),
    *_optional(Text, "instrument"),
    *_required(Integer, "method_version"),
    *_required(Text, "regions_fingerprint"),
    *_required(JSON, "languages"),
    *_optional(Text, "revision", "topic", "topic_fingerprint"),
    *_optional(Integer, "without_terms"),
)

links = _part(
    "result_links",
    *_key(Text, "a", "b"),
    *_required(Integer, "n_a", "n_b", "n_ab"),
    *_optional(Double, "expected", "z", "log_p", "q_value", "correlation"),
    *_required(Boolean, "in_news", "in_cds"),
    *_required(Integer, "days"),
    *_optional(Text, "only_language"),
)

nodes = _part(
    "result_nodes",
    *_key(Text, "entity"),
    *_required(Integer, "documents"),
    *_optional(Integer, "news_core", "cds_core"),
    *_optional(Double, "news_centrality", "cds_centrality"),
    *_required(Boolean, "in_core_overlap", "in_central_overlap"),
)

summary = _part(
    "result_summary",
    *_optional(Integer, "documents", "countries", "news_links", "cds_links", "shared_links"),
    *_optional(Integer, "news_coreness", "cds_coreness", "core_overlap", "central_overlap"),
    *_optional(Double, "size_exponent", "size_exponent_error"),
)

precision = _part(
    "result_precision",
    *_key(Integer, "k"),
    *_optional(Double, "precision", "precision_z", "precision_p"),
    *_optional(Double, "precision_chance", "precision_chance_low", "precision_chance_high"),
    *_optional(Double, "precision_p_within_regions", "precision_chance_within_regions"),
)

left_out = _part("result_left_out", *_key(Text, "entity"), *_required(Text, "network", "reason"))

distributions = _part(
    "result_distributions",
    *_key(Text, "distribution"),
    *_key(Integer, "value"),
    *_required(Integer, "count"),
)

changes = _part("result_changes", *_key(Text, "a", "b"), *_tested_change())

entity_changes = _part("result_entity_changes", *_key(Text, "entity", "measure"), *_tested_change())

forgotten_windows = Table("forgotten_windows", metadata, *_key(Text, "window"))

# A run may report a pair that broke out on an earlier ``date``, if that day's run was missed.
raised_breakouts = Table(
    "raised_breakouts",
    metadata,
    *_key(Date, "run_day"),
    *_key(Text, "a", "b"),
    *_required(Date, "date"),
    *_required(Integer, "documents"),
    *_required(Double, "expected", "log_p"),
)
