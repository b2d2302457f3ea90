"""Building, comparing and storing one window's networks."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any

import pandas as pd

from comention.errors import InputError
from comention.jobs.archives.sources import decide_sources
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import (
    let_views_follow,
    removed_from,
    selection_for,
    topic_name,
    without_terms,
)
from comention.jobs.results.outdated import Inputs, settings_for, why_outdated
from comention.jobs.studies import control_groups, followed
from comention.jobs.workspace import Workspace
from comention.networks.analysis import analyse_window
from comention.networks.benchmark.simulation import least_documents
from comention.networks.counting import Occurrences
from comention.networks.language_shares import language_counts
from comention.networks.market import Market
from comention.networks.shifts.last_month import entity_shifts
from comention.ontology import load_ontology
from comention.prices.instruments import CDS, instrument_named
from comention.store.corpus.selection import (
    Selection,
    holds_short_texts,
    selected_by_day,
)
from comention.store.db.database import Connection
from comention.store.prices.quotes import window_doubts, window_quotes
from comention.store.results.networks import Result, save_result
from comention.store.results.occurrences import selected_country_news, selected_occurrences
from comention.store.results.records import Record, load_record
from comention.study import Study
from comention.windows import Window, result_name

log = logging.getLogger(__name__)


def compute(
    ws: Workspace,
    window: Window,
    *,
    kind: str = "country",
    overrides: Mapping[str, Any] | None = None,
    topic: str | None = None,
) -> Result:
    """Compute a window of the study, and replace its stored result atomically.

    ``kind`` is a class of the ontology. ``overrides`` are settings for this result only. A result
    with a ``topic`` is stored separately from the result without a topic.
    """
    require_begun(window, datetime.now(UTC).date())
    if kind == "country":  # countries need only the ontology's geography, which loads faster
        kind = ws.study.kind
    else:
        _require_kind(ws, kind)
    topic = topic_name(topic)
    decide_sources(ws)  # needed after an interrupted import or an upgrade
    let_views_follow(ws)
    # The lock keeps a slow run on older data from overwriting a newer result.
    with ws.db.claim(f"compute {result_name(window, topic)} {kind}", wait=True):
        result = _build(ws, window, kind, overrides or {}, topic)
        with ws.db.write() as connection:
            save_result(connection, result)
    warn_of_gaps(ws, selection_for(ws, window, record=result.record))
    for gap in _gaps(result.record, ws.study):
        log.warning("%s: %s", window, gap)
    return result


def compute_in_turn(
    ws: Workspace, window: Window, overrides: Mapping[str, Any], topic: str | None = None
) -> Result:
    """Compute a window when no other task is computing, as each can take many gigabytes."""
    with ws.db.claim("scheduled compute", wait=False) as held:
        if held:
            return compute(ws, window, overrides=overrides, topic=topic)
    log.info("Waiting for another window to be computed.")
    with ws.db.claim("scheduled compute", wait=True):
        return compute(ws, window, overrides=overrides, topic=topic)


def require_begun(window: Window, today: date) -> None:
    """Reject a window that lies entirely in the future, which is usually a mistyped year."""
    if window.start > today:
        raise InputError(
            f"The window {window} has not begun: it runs from {window.start} to"
            f" {window.last_day}. The last complete window is {_last_complete(window, today)}."
        )


def _require_kind(ws: Workspace, kind: str) -> None:
    if ws.study.name:
        raise InputError("Give either --kind or --study. A study names its own entities.")
    # Imported entities that the ontology lacks are of the kind "other".
    kinds = sorted({*load_ontology(ws.home.ontology).classes, "other"})
    if kind not in kinds:
        raise InputError(f"There is no kind {kind!r}. The kinds: {', '.join(kinds)}.")


def _last_complete(like: Window, today: date) -> Window:
    return (Window.of_week if like.weekly else Window.of_month)(today).shift(-1)


def _build(
    ws: Workspace, window: Window, kind: str, overrides: Mapping[str, Any], topic: str | None
) -> Result:
    """Read the inputs from one snapshot of the database, and analyse them."""
    ontology = load_ontology(ws.home.ontology)
    with ws.db.read() as connection:
        inputs = Inputs.read(ws, connection, window, kind, overrides, topic)
        settings, selection, market = inputs.settings, inputs.selection, None
        if lacking := removed_from(connection, selection):
            raise InputError(f"{window} cannot be computed with finance_only = false. {lacking}")
        occurrences, entity_changes = _read_news(ws, connection, inputs, window, kind)
        of_paper = occurrences
        if selection.short_texts and holds_short_texts(connection, window):
            of_paper = selected_occurrences(connection, selection.by_method("paper"))
        if instrument := inputs.instrument:
            priority = ws.settings.prices.priority
            quotes = window_quotes(
                connection, window, priority, settings.countries, instrument=instrument
            )
            spikes = window_doubts(connection, window, priority, instrument=instrument)
            market = Market.of(quotes, settings.countries, window, instrument, spikes)
        any_news = Selection(window, languages=selection.languages)
        days_with_news = len(selected_by_day(connection, any_news))
        unseen = without_terms(ws, connection, selection)
        # Trying other thresholds is not a revision, so compare using the earlier result's
        # overrides.
        previous = load_record(connection, window, kind, topic)
        revision = why_outdated(ws, connection, previous) if previous else None

    tested = window if market else None
    analysis = analyse_window(
        occurrences,
        market,
        settings,
        control_groups(ws),
        window=tested,
        of_paper=of_paper,
        firms=ws.study.firms,
        named_study=bool(ws.study.name),
    )
    for row in analysis.left_out.itertuples(index=False):
        log.debug("%s, %s: %s is left out of the %s network: %s.", window, *row)
    usual, chosen = (settings_for(ws, kind, changes) for changes in ({}, overrides))
    record = Record(
        window=window,
        kind=kind,
        computed_at=datetime.now(UTC),
        settings=settings.model_dump(exclude={"watch"}),
        overrides={name: value for name, value in chosen if value != getattr(usual, name)},
        ontology_version=ontology.version,
        news_fingerprint=inputs.news,
        quotes_fingerprint=inputs.quotes,
        regions_fingerprint=inputs.regions,
        instrument=inputs.instrument,
        languages=language_counts(occurrences),
        documents=occurrences.documents,
        documents_needed=least_documents(len(occurrences.entities)),
        news_coverage=days_with_news / window.days,
        quote_coverage=market.coverage if market else None,
        revised=bool(revision),
        revision=revision,
        topic=topic,
        topic_fingerprint=inputs.topic_fingerprint,
        without_terms=unseen,
    )
    return Result.of(
        analysis, _carry_over(previous, record) if previous else record, entity_changes
    )


def _read_news(
    ws: Workspace, connection: Connection, inputs: Inputs, window: Window, kind: str
) -> tuple[Occurrences, pd.DataFrame | None]:
    """Return the occurrences for the networks, and the entities' tested changes or None.

    Changes are tested only in a monthly window of the study's own kind, for all entities that the
    study follows. The documents are read once for both purposes.
    """
    if kind != ws.study.kind or not window.monthly:
        return selected_occurrences(connection, inputs.selection), None
    news = selected_country_news(connection, inputs.selection.naming(followed(ws)))
    return news.in_pairs(inputs.settings.countries), entity_shifts(news, window, inputs.settings)


def _carry_over(previous: Record, record: Record) -> Record:
    """Keep the previous record's revision, and its time if the inputs are unchanged."""
    same = record.fingerprint == previous.fingerprint
    return replace(
        record,
        computed_at=previous.computed_at if same else record.computed_at,
        revised=previous.revised or record.revised,
        revision=record.revision or previous.revision,
    )


def _gaps(record: Record, study: Study) -> list[str]:
    """Describe what the result lacks, and what to do about it."""
    gaps = []
    if not record.news_coverage:
        gaps.append(
            f"there is no news from {record.window.start} to {record.window.last_day}."
            " Fetch or import some."
        )
    elif not record.documents:
        whose = f"study {study.name}" if study.name else f"kind {record.kind}"
        gaps.append(
            f"no document{' on the topic' * bool(record.topic_fingerprint)} names two entities of"
            f" the {whose} often enough. See the settings min_mentions, finance_only and"
            " languages."
        )
    elif record.too_few_documents:
        gaps.append(
            f"too few documents ({record.documents:,}). With under about"
            f" {record.documents_needed:,}, even strong ties are mostly missed."
        )
    if record.instrument and not record.quote_coverage:
        quotes = (
            "CDS quotes" if record.instrument == CDS else instrument_named(record.instrument).label
        )
        public = "" if study.firms else " and `comention sources list`"
        gaps.append(
            f"there are no {quotes} to compare with. See"
            f" `comention import prices{study.flag}`{public}."
        )
    return gaps
