"""The tables that leave the system, as CSV, Parquet or a graph."""

import codecs
import io
import logging
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any, BinaryIO, Literal

from comention.errors import InputError
from comention.jobs.results.history import result_of
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS, Instrument, instrument_named
from comention.report.exports.csv_text import write_csv
from comention.store.corpus.entities import entity_names
from comention.store.exports import DOCUMENT_COLUMNS, MENTION_COLUMNS, document_rows, mention_rows
from comention.store.prices.quotes import DescribedQuote, described_quotes
from comention.store.results.records import Record, stored_records
from comention.store.tables.results import changes, links, nodes
from comention.windows import Window

log = logging.getLogger(__name__)

_TIE = ("window", "kind", "a", "b")
COLUMNS: dict[str, tuple[str, ...]] = {  # users' scripts rely on these: only add, at the end
    "documents": DOCUMENT_COLUMNS,
    "mentions": MENTION_COLUMNS,
    "prices": DescribedQuote._fields,
    "links": (*links.c.keys(), "instrument"),
    "nodes": (*nodes.c.keys(), "instrument"),
    "metrics": ("window", "kind", "method", "metric", "k", "value", "instrument"),
    "changes": tuple(changes.c.keys()),
    "breakouts": ("date", "a", "b", "documents", "expected", "log_p"),
    "ties": (
        *(*_TIE, "in_news", "change", "documents", "days", "sources", "stories"),
        *("related_share", "tone", "thin", "thin_mark", "thin_reason"),
    ),
    "themes": (*_TIE, "rank", "entity", "name", "documents", "examined"),
    "passages": (
        *(*_TIE, "rank", "text", "title", "url", "published", "source", "language", "document"),
    ),
}
_EXPLAINED = ("ties", "themes", "passages")
_OF_RESULTS = ("links", "nodes", "metrics", "changes", *_EXPLAINED)


def export_table(
    ws: Workspace,
    table: str,
    stream: BinaryIO,
    *,
    format: Literal["csv", "parquet"] = "csv",
    window: Window | None = None,
    kind: str | None = None,
    method: str | None = None,
    instrument: str | None = None,
    byte_order_mark: bool = False,
) -> None:
    """Write a table, in bounded memory. ``window``, ``kind`` and ``method`` narrow it down.

    Prices are those of one ``instrument``, by default CDS. Excel reads a CSV file as UTF-8 only if
    it starts with a ``byte_order_mark``.
    """
    if instrument and table != "prices":
        raise InputError(f"--instrument is for prices, not for {table}.")
    if method == "paper" and table in ("changes", *_EXPLAINED):
        raise InputError(f"Only the calibrated method has {table}.")
    if table in _OF_RESULTS:
        rows = _result_rows(ws, table, _records(ws, window, kind), method)
    elif kind or method:
        raise InputError(f"--kind and --method are for {', '.join(_OF_RESULTS)}, not for {table}.")
    elif table == "prices":
        rows = _price_rows(ws, window, instrument_named(instrument or CDS))
    elif table == "breakouts":
        rows = _breakout_rows(ws, window)
    else:
        rows = _stored_rows(ws, table, window)
    if format == "parquet":
        from comention.report.exports.parquet import write_parquet

        write_parquet(COLUMNS[table], rows, stream)
        return
    stream.write(codecs.BOM_UTF8 * byte_order_mark)
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    try:
        write_csv(COLUMNS[table], rows, text)
    finally:
        text.detach()  # flushes, and leaves the caller's stream open


def export_graph(
    ws: Workspace,
    stream: BinaryIO,
    *,
    format: Literal["graphml", "gexf"],
    window: Window | None = None,
    kind: str | None = None,
    method: str | None = None,
) -> None:
    """Write one window's two networks, by one method."""
    from comention.report.exports.graphs import write_graph

    records = _records(ws, window, kind or "country")
    if len(records) != 1:
        raise InputError("A graph holds one computed window. Name it with --window.")
    result = result_of(ws, records[0])
    with ws.db.read() as connection:
        names = entity_names(connection, set(result.nodes["entity"]))
    method = method or "calibrated"
    write_graph(result, format, stream, method=method, names=names, synthetic=ws.home.synthetic)


def _stored_rows(ws: Workspace, table: str, window: Window | None) -> Iterator[Sequence[Any]]:
    with ws.db.read() as connection:
        if table == "documents":
            yield from document_rows(connection, window)
        else:
            yield from mention_rows(connection, window)


def _price_rows(
    ws: Workspace, window: Window | None, instrument: Instrument
) -> Iterator[Sequence[Any]]:
    priority, quote = ws.settings.prices.priority, None
    with ws.db.read() as connection:
        for quote in described_quotes(
            connection, priority, window=window, instrument=instrument.name
        ):
            yield *quote[:-1], quote.note or None
    if not quote:
        log.warning("There are no quotes of %s. --instrument chooses another.", instrument.label)


def _breakout_rows(ws: Workspace, window: Window | None) -> Iterator[Sequence[Any]]:
    from comention.jobs.results.breakouts import breakouts

    return map(astuple, breakouts(ws, window.start, window.last_day) if window else breakouts(ws))


def _records(ws: Workspace, window: Window | None, kind: str | None) -> list[Record]:
    with ws.db.read() as connection:
        records = [r for r in stored_records(connection, kind) if window in (None, r.window)]
    if window and not records:
        option = f" --kind {kind}" if kind not in (None, "country") else ""
        raise InputError(f"{window} is not computed yet. Run: comention compute {window}{option}")
    for record in records:
        if record.marks:
            log.warning("%s (%s): %s.", record.window, record.kind, ", ".join(record.marks))
    return records


def _result_rows(
    ws: Workspace, table: str, records: list[Record], method: str | None
) -> Iterator[Sequence[Any]]:
    for record in records:
        if table in _EXPLAINED:
            from comention.jobs.results.export_ties import explained_rows

            yield from explained_rows(ws, table, result_of(ws, record))
            continue
        frame: Any = result_of(ws, record).exported(table)
        if method:
            frame = frame[frame["method"] == method]
        columns = {name: frame[name].to_numpy(object, na_value=None) for name in COLUMNS[table]}
        if table == "metrics":  # counts share a column with fractions, and should read as counts
            columns["value"] = [
                int(v) if v is not None and v % 1 == 0 else v for v in columns["value"]
            ]
        yield from zip(*columns.values(), strict=True)
