"""Gathering what a report shows around a result."""

from comention.jobs.corpus.annotate import backlog
from comention.jobs.prices.quality import quote_flags
from comention.jobs.results.changes import lead_and_lag, link_changes
from comention.jobs.results.history import overlap_history
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.content import Content, Health
from comention.report.layout import ring
from comention.report.ties import describe_ties, spreads
from comention.store.corpus.evidence import evidence_reader
from comention.store.corpus.totals import news_days, source_counts, status_counts
from comention.store.feeds.polls import polling_gaps
from comention.store.feeds.subscriptions import feed_health
from comention.store.prices.quotes import window_quotes
from comention.store.results.networks import Result
from comention.store.results.records import Record, load_record

_LEGIBLE_NAMES = 90


def gather(ws: Workspace, result: Result) -> Content:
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
        evidence = evidence_reader(
            connection,
            window,
            min_mentions=record.settings["min_mentions"],
            finance_only=record.settings["finance_only"],
        )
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
    """All countries, which keeps their places steady, unless their names would be too small."""
    countries: list[str] = result.record.settings["countries"]
    linked = result.links[result.links["in_news"] | result.links["in_cds"]]
    return countries if len(countries) <= _LEGIBLE_NAMES else [*linked["a"], *linked["b"]]


def _health(ws: Workspace, record: Record) -> Health:
    window = record.window
    flags = [
        flag for flag in quote_flags(ws, window) if flag.country in record.settings["countries"]
    ]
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
