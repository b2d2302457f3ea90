"""Gathering what a window's report shows, and publishing it."""

import logging
from collections.abc import Callable
from functools import cache
from heapq import nlargest
from pathlib import Path
from statistics import fmean
from typing import Any

from comention.errors import ComentionError
from comention.jobs.corpus.annotate import backlog
from comention.jobs.prices.quality import quote_flags
from comention.jobs.results.changes import lead_and_lag, link_changes
from comention.jobs.results.compute import compute
from comention.jobs.results.history import overlap_history
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.artifacts import build_files
from comention.report.content import Content, Health
from comention.report.folder import PAGE, publish_folder, replace_file
from comention.report.headlines import Evidence, best_headlines
from comention.report.index import index_page
from comention.report.layout import ring
from comention.report.ties import describe_ties, spreads
from comention.store.corpus.evidence import document_titles, document_tones
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.mentions import read_mentions
from comention.store.corpus.totals import news_days, source_counts, status_counts
from comention.store.feeds.polls import polling_gaps
from comention.store.feeds.subscriptions import feed_health
from comention.store.prices.quotes import window_quotes
from comention.store.results.networks import Result, load_result
from comention.store.results.records import Record, load_record
from comention.windows import Window

log = logging.getLogger(__name__)

_LEGIBLE_NAMES = 90  # with more countries on the ring, a phone shows their names too small
_SHORTLIST = 60  # articles of a tie whose titles are compared


def publish(ws: Workspace, window: Window, *, out: Path | None = None) -> Path:
    """Write the report of the stored result, which is computed first if there is none.

    Returns the path of its page. Without ``out`` it joins the home's reports and their index.
    """
    folder = out or ws.home.reports / window.label
    # Reading inside the claim keeps a slow run from publishing over a newer result.
    with ws.db.claim(f"report {folder.resolve()}", wait=True):
        with ws.db.read() as connection:
            result = load_result(connection, window)
        if result is None:
            log.info("%s is not computed yet. Computing it now.", window)
            result = compute(ws, window)
        files = build_files(gather(ws, result))
        try:
            publish_folder(folder, files)
            if folder.resolve().parent == ws.home.reports.resolve():
                with ws.db.claim("report index", wait=True):
                    page = index_page(ws.home.reports, synthetic=ws.home.synthetic)
                    replace_file(ws.home.reports / PAGE, page)
        except OSError as error:
            raise ComentionError(
                f"Cannot write the report to {folder}: {error.strerror}."
            ) from error
    return folder / PAGE


def gather(ws: Workspace, result: Result) -> Content:
    """Read everything that the report shows around a stored result."""
    record, window = result.record, result.record.window
    countries, priority = record.settings["countries"], ws.settings.prices.priority
    ontology = load_ontology(ws.home.ontology)
    # A country that has since left the ontology keeps its code for a name.
    names = {code: code for code in countries}
    names |= {code: ontology.entities[code].name for code in ontology.regions}
    changes, health = link_changes(ws, window), _health(ws, record)
    with ws.db.read() as connection:
        before = load_record(connection, window.shift(-1))
        quotes = window_quotes(connection, window, priority)
        limits = {name: record.settings[name] for name in ("min_mentions", "finance_only")}
        evidence = evidence_reader(connection, window, **limits)
        ties = describe_ties(result.links, changes, names, evidence)
    reasons = (stale.reason for stale in outdated_windows(ws) if stale.record == record)
    return Content(
        result=result,
        synthetic=ws.home.synthetic,
        outdated=next(reasons, None),
        names=names,
        places=ring(_on_the_ring(result), ontology.regions),
        ties=ties,
        spreads=spreads(quotes[quotes["country"].isin(countries)], health.quote_flags),
        before=before if before and before.documents else None,
        changes=changes,
        history=overlap_history(ws, weekly=window.weekly, until=window),
        lead_and_lag=lead_and_lag(ws, window).dropna(),
        health=health,
        price_priority=priority,
    )


def _on_the_ring(result: Result) -> list[str]:
    """Take all countries, which keeps their places steady, or if too many the linked ones."""
    countries: list[str] = result.record.settings["countries"]
    linked = result.links[result.links["in_news"] | result.links["in_cds"]]
    return countries if len(countries) <= _LEGIBLE_NAMES else [*linked["a"], *linked["b"]]


def _health(ws: Workspace, record: Record) -> Health:
    window, countries = record.window, record.settings["countries"]
    flags = [flag for flag in quote_flags(ws, window) if flag.country in countries]
    waiting = backlog(ws, window)
    with ws.db.read() as connection:
        return Health(
            articles_by_day=news_days(connection, window),
            by_status=status_counts(connection, window),
            sources=source_counts(connection, window),
            backlog=waiting,
            feeds=feed_health(connection),
            polling_gaps=polling_gaps(connection, window),
            quote_flags=flags,
        )


def evidence_reader(
    connection: Any, window: Window, *, min_mentions: int = 1, finance_only: bool = True
) -> Callable[[str, str], Evidence]:
    """Make a function that gives the evidence for a pair of countries in the window."""
    limits: dict[str, Any] = {"min_mentions": min_mentions, "finance_only": finance_only}

    @cache  # each country is read once: a join for each pair takes thrice as long
    def counts(code: str) -> Any:
        rows = read_mentions(connection, window, entities=[code], **limits)
        return rows.set_index("document")["mentions"].sort_index()

    def read(a: str, b: str) -> Evidence:
        one, other = counts(a).align(counts(b), join="inner")
        lesser = one.clip(upper=other).to_dict()
        rows = document_tones(connection, lesser)
        tones = [sentiment for _, sentiment, _ in rows if sentiment is not None]
        best = nlargest(_SHORTLIST, ((lesser[id_], id_) for id_, _, shown in rows if shown))
        titles = document_titles(connection, [id_ for _, id_ in best], (a, b))
        texts = read_texts(connection, [row.id for row in titles if not row.title])
        return Evidence(
            len(rows), fmean(tones) if tones else None, best_headlines(titles, lesser, texts)
        )

    return read
