"""Gathering what a window's report shows, and publishing it."""

import logging
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from comention.errors import ComentionError
from comention.jobs.corpus.annotate import backlog
from comention.jobs.corpus.names import names_of
from comention.jobs.corpus.selecting import topic_name, topic_named
from comention.jobs.credits import credits_for
from comention.jobs.feeds.health import site_health
from comention.jobs.monitor.countries import names_in_full
from comention.jobs.monitor.overview import overview
from comention.jobs.monitor.surges import surges
from comention.jobs.prices.quality import quote_flags
from comention.jobs.results.changes import lead_and_lag, link_changes
from comention.jobs.results.compute import compute
from comention.jobs.results.history import overlap_history
from comention.jobs.results.outdated import watched_countries, why_outdated
from comention.jobs.results.why import Explainer
from comention.jobs.sources.source import source_named
from comention.jobs.studies import control_groups, followed
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS, instrument_named, is_estimate
from comention.report.artifacts import build_files
from comention.report.changes import Change, describe_changes
from comention.report.content import Content, Health
from comention.report.countries import Profile, solid_pairs
from comention.report.folder import PAGE, publish_folder, replace_file
from comention.report.index import index_page
from comention.report.layout import ring
from comention.report.links import explorer_address
from comention.report.mail.monthly import report_link
from comention.report.overview import Overview, give_ties
from comention.report.ties import Tie, explained_ties, spreads
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.corpus.totals import source_counts, status_counts
from comention.store.db.database import Connection
from comention.store.feeds.subscriptions import feed_overview, polling_gaps
from comention.store.prices.quotes import window_quotes
from comention.store.results.history import overlaps
from comention.store.results.networks import Result, load_result
from comention.store.results.records import Record, load_record
from comention.store.sources import Coverage, coverage
from comention.windows import Window, result_name

log = logging.getLogger(__name__)


_LEGIBLE_NAMES = 90  # with more countries on the ring, a phone shows their names too small


def publish(
    ws: Workspace, window: Window, *, out: Path | None = None, topic: str | None = None
) -> Path:
    """Write the report of the stored result, which is computed first if there is none.

    Return the path of the report's page. Without ``out``, the report goes into the home's reports
    folder and is added to the index.
    """
    topic = topic_name(topic)
    folder = out or ws.home.reports / result_name(window, topic, ws.study.name)
    topic_named(ws, topic)  # reject a mistyped topic before a folder is named after it
    # Reading under the lock keeps a slow run from publishing over a newer result.
    with ws.db.claim(f"report {folder.resolve()}", wait=True):
        with ws.db.read() as connection:
            result = load_result(connection, window, ws.study.kind, topic)
        if result is None:
            log.info("%s is not computed yet. Computing it now.", window)
            result = compute(ws, window, topic=topic)
        files = build_files(gather(ws, result))
        ws.db.confirm_claims()
        try:
            publish_folder(folder, files)
            if folder.resolve().parent == ws.home.reports.resolve():
                rewrite_index(ws)
        except OSError as error:
            raise ComentionError(
                f"Cannot write the report to {folder}: {error.strerror}."
            ) from error
    return folder / PAGE


def gather(ws: Workspace, result: Result) -> Content:
    """Read everything that the report shows around a stored result."""
    record, window = result.record, result.record.window
    watch, members, groups = watched_countries(ws), followed(ws), control_groups(ws)
    countries = list(dict.fromkeys([*watch, *record.settings["countries"]]))
    names = {**names_of(ws, members), **names_in_full(ws, countries)}
    changes, health = link_changes(ws, window, record.topic), _health(ws, record)
    with ws.db.read() as connection:
        before = load_record(connection, window.shift(-1), record.kind, record.topic)
        priority, instrument = ws.settings.prices.priority, record.instrument or CDS
        all_quotes = window_quotes(
            connection, window, priority, {*members, *countries}, instrument=instrument
        )
        quotes = all_quotes[all_quotes["country"].isin(countries)]
        explain = Explainer.of(ws, connection, window, record)
        explain.prepare(countries)
        ties = explained_ties(result.links, changes, names, explain)
        tested = list(
            describe_changes(
                result.tested_changes, result.links, window, names, watch, explain, explain.by_day
            )
        )
        grown = [
            (change, explain.ids(change.a, change.b, window.recent))
            for change in tested
            if change.change == "grew"
            and not (change.why.thin and change.why.thin.mark == "round-ups")
        ]
        outdated = why_outdated(ws, connection, record)
        history = overlaps(connection, [record])
        credits = credits_for(connection, window, quotes["source"])
    quoted = sorted(set(all_quotes["country"]).intersection(members))
    recent = _overview(ws, result, watch, list(dict.fromkeys([*countries, *quoted])))
    give_ties(recent.stories, grown)
    summed_up = partial(
        spreads,
        quotes,
        health.quote_flags,
        estimates=set(quotes["country"][quotes["source"].map(is_estimate).astype(bool)]),
        relative=not instrument_named(instrument).signed,
        unit=instrument_named(instrument).unit,
    )
    if window.regular:
        history = overlap_history(ws, weekly=window.weekly, until=window, topic=record.topic)
    return Content(
        result=result,
        synthetic=ws.home.synthetic,
        outdated=outdated,
        names=names,
        places=ring(_on_the_ring(result), groups),
        ties=ties,
        spreads=summed_up(),
        before=before if before and before.documents and window.regular else None,
        changes=changes,
        history=history,
        lead_and_lag=lead_and_lag(ws, window, record.topic).dropna(),
        health=health,
        price_priority=priority,
        tested_changes=tested,
        month_spreads=summed_up(since=window.parts()[1].start if window.monthly else None),
        countries=_profiles(recent, countries, ties, tested, monthly=window.monthly),
        credits=credits,
        link=report_link(ws.settings.mail.base_url, window, record.topic, record.study),
        selection=explain.selection,
        overview=recent,
        explorer=explorer_address(ws.settings.mail.base_url),
        study=ws.study,
        seats={code: seat for code, seat in groups.items() if code in ws.study.firms},
    )


def _overview(ws: Workspace, result: Result, watch: list[str], table: list[str]) -> Overview:
    """Gather the overview of a monthly window's last month, or of any other window's days."""
    record, window = result.record, result.record.window
    if window.monthly:
        changes = result.entity_changes.query("measure == 'stress' and change != 'steady'")
        rises_first = changes.sort_values(["change", "log_p"], ascending=[False, True])
        stressed = list(rises_first["entity"])
    else:
        found = surges(ws, window.start, window.last_day, record.topic)
        found.sort(key=lambda each: each.log_p)
        stressed = [each.entity for each in found if each.measure == "stress"]
    # A report on an instrument other than CDS shows only that instrument. A report on CDS shows the
    # same quotes as the briefs.
    is_stand_in = record.instrument not in (None, CDS)
    return overview(
        ws,
        window.recent,
        record.topic,
        watch=watch,
        table=table,
        stressed=list(dict.fromkeys(stressed)),
        before=window.parts()[0] if window.monthly else None,
        instrument=record.instrument if is_stand_in else record.settings.get("instrument"),
    )


def _profiles(
    recent: Overview, codes: list[str], ties: list[Tie], changes: list[Change], *, monthly: bool
) -> list[Profile]:
    """Build a profile of each country in the overview's table, then of the other analysed ones."""
    profiles = []
    for code in dict.fromkeys([*(each.entity for each in recent.covered), *codes]):
        country = recent.countries[code]
        now, before = country.now.figures, country.previous.figures
        own_ties, own_changes = solid_pairs(code, ties, changes)
        profiles.append(
            Profile(
                code=code,
                name=country.name,
                watched=country.watched,
                articles=now.documents + before.documents * monthly,
                share=now.attention,
                share_before=before.attention if monthly else None,
                tone=now.tone,
                ties=own_ties,
                changes=own_changes,
            )
        )
    return profiles


def _on_the_ring(result: Result) -> list[str]:
    """Choose the countries for the circular network plot.

    Showing all countries keeps their positions stable between reports. If there are too many, only
    the linked ones are shown.
    """
    countries: list[str] = result.record.settings["countries"]
    linked = result.links[result.links["in_news"] | result.links["in_cds"]]
    return countries if len(countries) <= _LEGIBLE_NAMES else [*linked["a"], *linked["b"]]


def _health(ws: Workspace, record: Record) -> Health:
    window, countries = record.window, record.settings["countries"]
    flags = [
        flag
        for flag in quote_flags(ws, window, record.instrument or CDS)
        if flag.country in countries
    ]
    any_news = Selection(window, languages=tuple(record.settings.get("languages", ["en"])))
    waiting, sites = backlog(ws, window), site_health(ws, window=window)
    with ws.db.read() as connection:
        feeds = feed_overview(connection, datetime.now(UTC))
        return Health(
            articles_by_day=selected_by_day(connection, any_news),
            by_status=status_counts(connection, window),
            sources=source_counts(connection, window),
            backlog=waiting,
            feeds=feeds.troubled,
            unlisted_feeds=feeds.states.total() - len(feeds.troubled),
            polling_gaps=polling_gaps(connection, window),
            quote_flags=flags,
            sites=sites,
            public_sources=_public_sources(ws, connection, window),
        )


def _public_sources(ws: Workspace, connection: Connection, window: Window) -> dict[str, Coverage]:
    """Summarise the window's files for each public source from which any were requested."""
    covered = {name: coverage(connection, name, window) for name, _ in ws.settings.sources}
    return {source_named(name).title: files for name, files in covered.items() if files.last_asked}


def rewrite_index(ws: Workspace) -> None:
    """Rewrite the index of reports, under a lock so that an older list cannot replace it."""
    with ws.db.claim("report index", wait=True):
        page = index_page(ws.home.reports, synthetic=ws.home.synthetic)
        replace_file(ws.home.reports / PAGE, page)
