"""Building, comparing and storing one window's networks."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from comention.errors import InputError
from comention.jobs.corpus.annotate import backlog
from comention.jobs.results.outdated import settings_for
from comention.jobs.workspace import Workspace
from comention.networks.analysis import analyse_window
from comention.networks.benchmark.simulation import least_documents
from comention.networks.counting import Occurrences
from comention.networks.market import Market
from comention.ontology import load_ontology
from comention.store.corpus.mentions import read_mentions
from comention.store.corpus.totals import news_days, news_fingerprint
from comention.store.prices.quotes import quotes_fingerprint, window_quotes
from comention.store.results.networks import Result, save_result
from comention.store.results.records import Record, load_record
from comention.windows import Window

log = logging.getLogger(__name__)


def compute(
    ws: Workspace,
    window: Window,
    *,
    kind: str = "country",
    overrides: Mapping[str, Any] | None = None,
) -> Result:
    """Compute a window, and replace its stored result all at once.

    ``kind`` is a class of the ontology. ``overrides`` are settings for this result only.
    """
    # Imported entities that the ontology lacks are of the kind "other".
    kinds = sorted({*load_ontology(ws.home.ontology).classes, "other"})
    if kind not in kinds:
        raise InputError(f"There is no kind {kind!r}. The kinds: {', '.join(kinds)}.")
    # Taking turns keeps a slow run on older data from overwriting a newer result.
    with ws.db.claim(f"compute {window} {kind}", wait=True):
        result = _build(ws, window, kind, overrides or {})
        with ws.db.write() as connection:
            save_result(connection, result)
    if waiting := backlog(ws, window):
        log.warning("%s: %s documents are waiting for `comention annotate`.", window, waiting)
    for gap in _gaps(result.record):
        log.warning("%s: %s", window, gap)
    return result


def _build(ws: Workspace, window: Window, kind: str, overrides: Mapping[str, Any]) -> Result:
    """Read the inputs from one snapshot of the database, and analyse them."""
    ontology, priority = load_ontology(ws.home.ontology), ws.settings.prices.priority
    usual, settings = settings_for(ws, kind, {}).model_dump(), settings_for(ws, kind, overrides)
    with ws.db.read() as connection:
        occurrences = Occurrences.of(
            read_mentions(connection, window, kind=kind, finance_only=settings.finance_only),
            settings.min_mentions,
        )
        market = None
        if kind == "country":
            quotes = window_quotes(connection, window, priority)
            market = Market.of(quotes, settings.countries, window)
        days_with_news = len(news_days(connection, window))
        news_print = news_fingerprint(connection, window)
        quotes_print = quotes_fingerprint(connection, window, priority, settings.countries)
        previous = load_record(connection, window, kind)

    analysis = analyse_window(occurrences, market, settings, ontology.regions)
    for row in analysis.left_out.itertuples(index=False):
        log.debug("%s, %s: %s is left out of the %s network: %s.", window, *row)
    counts = analysis.summary.set_index("method").to_dict("index")["calibrated"]
    record = Record(
        window=window,
        kind=kind,
        computed_at=datetime.now(UTC),
        settings=settings.model_dump(),
        overrides={name: value for name, value in settings if value != usual[name]},
        ontology_version=ontology.version,
        news_fingerprint=news_print,
        quotes_fingerprint=quotes_print,
        documents=counts["documents"],
        documents_needed=least_documents(counts["countries"]),
        news_coverage=days_with_news / window.days,
        quote_coverage=market.coverage if market else None,
        revised=False,
    )
    return Result.of(analysis, _succeeding(previous, record, usual) if previous else record)


def _succeeding(previous: Record, record: Record, usual: dict[str, Any]) -> Record:
    """Mark a record as revised if its inputs changed. Trying other thresholds is no revision."""
    changed = previous.changed_inputs(
        record.news_fingerprint, record.quotes_fingerprint, usual | previous.overrides
    )
    same = record.fingerprint == previous.fingerprint
    return replace(
        record,
        computed_at=previous.computed_at if same else record.computed_at,
        revised=previous.revised or bool(changed),
    )


def _gaps(record: Record) -> list[str]:
    """Say in words what the result lacks, and what to do about it."""
    gaps = []
    if not record.news_coverage:
        gaps.append(
            f"there is no news from {record.window.start} to {record.window.last_day}."
            " Fetch or import some."
        )
    elif not record.documents:
        gaps.append(
            f"no document names two entities of the kind {record.kind} often enough."
            " See the settings min_mentions and finance_only."
        )
    elif record.too_few_documents:
        gaps.append(
            f"too few documents ({record.documents:,}). With under about"
            f" {record.documents_needed:,}, even strong ties are mostly missed."
        )
    if record.quote_coverage == 0:
        gaps.append("there are no CDS quotes to compare with. See `comention import prices`.")
    return gaps
