"""Exporting tables as CSV, Parquet or Stata files, and networks as graph files."""

import codecs
import io
import logging
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from typing import TYPE_CHECKING, Any, BinaryIO, Literal

from comention.errors import InputError
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import Selection, selection_for, topic_name, topic_named
from comention.jobs.results.history import records_of, result_of
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.prices.instruments import AUTO, CDS, Instrument, instrument_named
from comention.report.exports.codebook import CODEBOOK
from comention.report.exports.csv_text import write_csv
from comention.store.corpus.entities import entity_names
from comention.store.exports import DOCUMENT_COLUMNS, MENTION_COLUMNS, document_rows, mention_rows
from comention.store.prices.quotes import DescribedQuote, described_quotes
from comention.store.results.records import Record
from comention.store.tables.results import changes, entity_changes, links, nodes
from comention.windows import Window
from comention.wording import topic_flag

if TYPE_CHECKING:
    from comention.store.results.networks import Result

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
    "series": (
        *("date", "entity", "documents", "all_documents", "attention", "tone"),
        *("stress_documents", "stress", "stress_share", "quote", "instrument", "quote_note"),
        *("few_documents", "judged_documents", "from_titles"),
    ),
    "entity-changes": tuple(entity_changes.c.keys()),
    "pairs": (
        *("date", "a", "b", "n_a", "n_b", "n_ab", "documents", "expected", "tone", "correlation"),
    ),
}
PANELS = ("pairs", "series")
_EXPLAINED = ("ties", "themes", "passages")
_ONLY_CALIBRATED = ("changes", "entity-changes", *_EXPLAINED)
_OF_RESULTS = ("links", "nodes", "metrics", *_ONLY_CALIBRATED)


def export_table(
    ws: Workspace,
    table: str,
    stream: BinaryIO,
    *,
    format: Literal["csv", "parquet", "stata"] = "csv",
    window: Window | None = None,
    kind: str | None = None,
    method: str | None = None,
    instrument: str | None = None,
    byte_order_mark: bool = False,
    topic: str | None = None,
    by: str | None = None,
    entities: Sequence[str] = (),
) -> None:
    """Write a table in bounded memory, filtered by ``window``, ``kind`` and ``method``.

    Prices are those of one ``instrument``, by default CDS. Excel reads a CSV file as UTF-8 only if
    it starts with a ``byte_order_mark``. With a ``topic``, the rows come from that topic's results
    or documents, and an extra last column names it. For the ``PANELS``, ``by`` sets the period of a
    row, and ``entities`` restricts the rows, which otherwise cover the entire study.
    """
    if table not in COLUMNS:
        raise InputError(f"There is no table {table!r}. The tables: {', '.join(COLUMNS)}.")
    if method not in (None, "calibrated", "paper"):
        raise InputError(f"The method is calibrated or paper, not {method!r}.")
    if (topic := topic_name(topic)) and table == "prices":
        raise InputError("--topic is for news and results, not for prices.")
    if instrument and table not in ("prices", "pairs"):
        raise InputError(f"--instrument is for prices and pairs, not for {table}.")
    if (by or entities) and table not in PANELS:
        raise InputError(f"--by and --entity are for series and pairs, not for {table}.")
    if kind and ws.study.name:
        raise InputError("Give either --kind or --study. A study names its own entities.")
    if method == "paper" and table in _ONLY_CALIBRATED:
        raise InputError(f"Only the calibrated method has {table}.")
    if table == "entity-changes":
        rows = _result_rows(ws, table, _with_entity_changes(ws, window, kind, topic), method)
    elif table in _OF_RESULTS:
        rows = _result_rows(ws, table, _records(ws, window, kind, topic), method)
    elif kind or method:
        raise InputError(f"--kind and --method are for {', '.join(_OF_RESULTS)}, not for {table}.")
    elif table == "prices":
        own = ws.settings.analysis.instrument if ws.study.name else AUTO
        rows = _price_rows(
            ws, window, instrument_named(instrument or (CDS if own == AUTO else own))
        )
    elif table == "pairs":
        from comention.jobs.results.panels import Panel, pair_rows  # slow to import

        chosen: dict[str, Any] = {"topic": topic, "entities": entities, "instrument": instrument}
        rows = pair_rows(ws, Panel.of(ws, table, by=by, window=window, **chosen))
    elif table == "series":
        from comention.jobs.monitor.series import series_rows  # slow to import

        rows = series_rows(ws, by or "month", window, topic, entities)
    elif table == "breakouts":
        rows = _breakout_rows(ws, window, topic)
    else:
        rows = _stored_rows(ws, table, window, _stored_selection(ws, table, window, topic))
    columns = COLUMNS[table]
    if topic:
        columns, rows = (*columns, "topic"), ((*row, topic) for row in rows)
    if format == "parquet":
        from comention.report.exports.parquet import write_parquet

        write_parquet(columns, rows, stream)
        return
    if format == "stata":
        from comention.report.exports.stata import write_stata

        labels = {name: column.label for name, column in CODEBOOK.get(table, {}).items()}
        write_stata(columns, rows, stream, f"comention {table}", labels)
        return
    stream.write(codecs.BOM_UTF8 * byte_order_mark)
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    try:
        write_csv(columns, rows, text)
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
    topic: str | None = None,
) -> None:
    """Write one window's two networks, by one method."""
    from comention.report.exports.graphs import write_graph

    records = _records(ws, window, kind or "country", topic_name(topic))
    if len(records) != 1:
        raise InputError("A graph holds one computed window. Name it with --window.")
    result = result_of(ws, records[0])
    with ws.db.read() as connection:
        names = entity_names(connection, set(result.nodes["entity"]))
    method = method or "calibrated"
    write_graph(result, format, stream, method=method, names=names, synthetic=ws.home.synthetic)


def _stored_selection(
    ws: Workspace, table: str, window: Window | None, topic: str | None
) -> Selection | None:
    """Select the documents in the counted languages and on the topic, financial or not.

    Return None for ``documents`` without a topic, so that documents of every status are listed.
    """
    if table == "documents" and not (topic or ws.study.topic):
        return None
    selection = replace(selection_for(ws, window, topic), finance_only=False)
    warn_of_gaps(ws, selection)
    return selection


def _stored_rows(
    ws: Workspace, table: str, window: Window | None, selection: Selection | None
) -> Iterator[Sequence[Any]]:
    with ws.db.read() as connection:
        if table == "documents":
            yield from document_rows(connection, window, selection)
        else:
            members = frozenset(ws.study.members)
            rows = mention_rows(connection, window, selection)
            yield from (row for row in rows if row[2] in members) if members else rows


def _price_rows(
    ws: Workspace, window: Window | None, instrument: Instrument
) -> Iterator[Sequence[Any]]:
    priority, quote = ws.settings.prices.priority, None
    with ws.db.read() as connection:
        for quote in described_quotes(
            connection, priority, window=window, countries=followed(ws), instrument=instrument.name
        ):
            yield *quote[:-1], quote.note or None
    if not quote:
        log.warning("There are no quotes of %s. --instrument chooses another.", instrument.label)


def _breakout_rows(
    ws: Workspace, window: Window | None, topic: str | None
) -> Iterator[Sequence[Any]]:
    from comention.jobs.results.breakouts import breakouts

    first, last = (window.start, window.last_day) if window else (None, None)
    return map(astuple, breakouts(ws, first, last, topic))


def _records(
    ws: Workspace, window: Window | None, kind: str | None, topic: str | None
) -> list[Record]:
    records = [r for r in records_of(ws, kind) if window in (None, r.window) and r.topic == topic]
    if not records:
        topic_named(ws, topic)  # raises if the topic is mistyped
    if window and not records:
        option = f" --kind {kind}" if kind not in (None, "country") else ""
        option += topic_flag(topic) + ws.study.flag
        raise InputError(f"{window} is not computed yet. Run: comention compute {window}{option}")
    for record in records:
        if record.marks:
            log.warning("%s (%s): %s.", record.window, record.kind, ", ".join(record.marks))
    return records


def _with_entity_changes(
    ws: Workspace, window: Window | None, kind: str | None, topic: str | None
) -> list[Record]:
    """List the results in which single countries were tested for change.

    An untested result causes an error or a warning, so that it is not mistaken for one without
    changes.
    """
    if kind not in (None, "country"):
        raise InputError(f"Only countries have entity-changes, not the kind {kind}.")
    if window and not window.monthly:
        raise InputError(
            f"{window} has no tested changes. Only a window of three months has them, such as"
            f" {Window.of_month(window.last_day)}."
        )
    records = [each for each in _records(ws, window, "country", topic) if each.window.monthly]
    for record in records:
        if record.predates_entity_changes:
            problem = (
                f"{record.window} was computed before single countries were tested."
                f" Run: comention compute {record.window}{topic_flag(topic)}{ws.study.flag}"
            )
            if window:
                raise InputError(problem)
            log.warning("%s", problem)
    return records


def _result_rows(
    ws: Workspace, table: str, records: list[Record], method: str | None
) -> Iterator[Sequence[Any]]:
    for record in records:
        if table in _EXPLAINED:
            yield from explained_rows(ws, table, result_of(ws, record))
            continue
        frame: Any = result_of(ws, record).exported(table.replace("-", "_"))
        if method:
            frame = frame[frame["method"] == method]
        columns = {name: frame[name].to_numpy(object, na_value=None) for name in COLUMNS[table]}
        if table == "metrics":  # counts share a column with fractions, and should read as counts
            columns["value"] = [
                int(v) if v is not None and v % 1 == 0 else v for v in columns["value"]
            ]
        yield from zip(*columns.values(), strict=True)


def explained_rows(ws: Workspace, table: str, result: "Result") -> Iterator[Sequence[Any]]:
    """Yield ``ties``, ``themes`` or ``passages`` for the calibrated links and changed pairs."""
    from comention.jobs.results.why import explain  # slow to import

    record, links = result.record, result.links
    warn_of_gaps(ws, selection_for(ws, record.window, record=record))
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
