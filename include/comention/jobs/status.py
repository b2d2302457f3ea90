"""The state of a home, with its problems and their remedies."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from comention.advice import Action, Advice
from comention.errors import ComentionError
from comention.jobs.advice import by_urgency, failed_check, gather_advice, notices
from comention.jobs.corpus.annotate import forecast, read_backlog
from comention.jobs.prices.quality import quote_health, recent_flags
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.schedule import missing_windows
from comention.jobs.sources.source import source_named
from comention.jobs.workspace import Workspace
from comention.prices.flags import Flag
from comention.prices.inbox import Refusal
from comention.store.corpus.totals import newest_article, news_days, news_span, status_counts
from comention.store.feeds.subscriptions import FeedHealth, feed_overview, feed_times
from comention.store.results.records import FULL_COVERAGE, all_records, forgotten
from comention.study import Study, study_of_kind
from comention.windows import Window
from comention.wording import listed, result_in_words, topic_flag

_POLLS_OVERDUE = timedelta(hours=6)  # polls are hourly, so several runs were missed
_COMPUTE = (Action.EDIT_WINDOWS, Action.COMPUTE_DUE)


@dataclass(frozen=True)
class StoredWindow:
    """A computed window, with the flags that are shown beside it, such as ``partial``."""

    window: str
    kind: str
    marks: list[str]
    outdated: str | None  # why it should be computed again
    topic: str | None = None
    scheduled: bool = True  # whether scheduled runs revise it


@dataclass(frozen=True)
class Status:
    """What ``comention status`` and the explorer's Health page show."""

    now: datetime
    home: str
    database: str
    synthetic: bool
    feeds: dict[str, int]  # by state
    failing_feeds: list[FeedHealth]
    last_poll: datetime | None
    documents: dict[str, int]  # by status
    backlog: int
    newest_article: datetime | None
    newest_quote: date | None
    quote_flags: dict[str, int]  # by kind
    flagged_quotes: list[Flag]
    refused_files: list[Refusal]
    windows: list[StoredWindow]
    first_full_report: date | None  # None once there is one
    findings: list[Advice] = field(default_factory=list)  # from ``gather_advice``
    notices: list[Advice] = field(default_factory=list)  # worth knowing, but not problems
    uncomputed: list[str] = field(default_factory=list)  # past windows with news and no result
    recent_flags: list[Flag] = field(default_factory=list)  # of the last three months' quotes
    news_sources: list[str] = field(default_factory=list)  # the enabled public news sources
    backlog_forecast: str = ""  # why the backlog is large, and how long it will take

    @property
    def advice(self) -> list[Advice]:
        """All problems, each with its remedy. The list is empty when all is well."""
        own = [*self._about_news(), *self._about_quotes(), *self._about_windows()]
        return by_urgency([*self.findings, *own])

    def _about_news(self) -> Iterator[Advice]:
        overdue = self.last_poll is None or self.now - self.last_poll > _POLLS_OVERDUE
        if not (self.feeds or self.news_sources):
            yield Advice(
                "There are no feeds.",
                "comention feeds add starter",
                topic="feeds.none",
                actions=[Action.EDIT_FEEDS],
            )
        elif self.feeds and overdue:
            since = f"since {self.last_poll:%Y-%m-%d %H:%M}" if self.last_poll else "yet"
            yield Advice(
                f"No feed has been polled {since}.",
                "comention up",
                topic="feeds.unpolled",
                actions=[Action.POLL],
            )
        if self.backlog:
            waiting = f"Documents waiting to be annotated: {self.backlog:,}."
            yield Advice(
                f"{waiting} {self.backlog_forecast}".strip(),
                "comention annotate",
                topic="backlog",
                actions=[Action.POLL],
            )

    def _about_quotes(self) -> Iterator[Advice]:
        if self.newest_quote is None:
            yield Advice(
                "There are no CDS quotes, so only news networks are built.",
                "comention import prices FILE, or drop the file in the home's inbox/prices",
                topic="quotes.none",
                actions=[Action.EDIT_QUOTES],
            )

    def _about_windows(self) -> Iterator[Advice]:
        causes: dict[tuple[str, str, str | None, bool], list[str]] = {}
        for stored in self.windows:
            if stored.outdated:
                has_report = stored.kind == "country" or bool(study_of_kind(stored.kind))
                scheduled = stored.scheduled and has_report
                key = stored.outdated, stored.kind, stored.topic, scheduled
                causes.setdefault(key, []).append(stored.window)
        for (cause, kind, topic, scheduled), labels in causes.items():
            study = study_of_kind(kind)
            which = Study(study).flag or f" --kind {kind}" * (kind != "country")
            remedy = f"comention compute WINDOW{which}{topic_flag(topic)}"
            remedy += ", or leave it to the next scheduled run" * scheduled
            by_hand = (Action.EDIT_WINDOWS,) if study or kind == "country" else ()
            yield Advice(
                f"To recompute ({cause}): {result_in_words(', '.join(labels), topic, study)}.",
                remedy,
                topic="windows.outdated",
                actions=_COMPUTE if scheduled else by_hand,
            )
        if self.uncomputed:
            first, last = self.uncomputed[0], self.uncomputed[-1]
            yield Advice(
                f"Windows that have news and no networks yet: {listed(self.uncomputed, 4)}.",
                f"comention compute {first}{f' --to {last}' * (first != last)}, or leave it to"
                " the next monthly run",
                topic="windows.uncomputed",
                actions=_COMPUTE,
            )
        elif self.first_full_report:
            yield Advice(
                f"If news keeps coming, the first full report is due on {self.first_full_report}.",
                "For one sooner, import history: comention import documents FILE",
                topic="report.first",
                actions=[Action.UPLOAD_ARCHIVE],
            )


def status(ws: Workspace, now: datetime) -> Status:
    """Gather the state of the feeds, documents, quotes and windows as of ``now``."""
    findings, waiting, outlook, causes = gather_advice(ws, now), 0, "", {}
    try:
        ahead = read_backlog(ws)
        waiting, outlook = ahead.documents, forecast(ws, ahead)
        causes = {(old.record.name, old.record.kind): old.reason for old in outdated_results(ws)}
    # Both need a valid ontology, but the rest of the status is useful without one.
    except ComentionError as error:
        findings.append(failed_check(error))
    with ws.db.read() as connection:
        feeds = feed_overview(connection, now)
        last_poll = feed_times(connection, with_paused=True).last_poll
        records = all_records(connection)
        documents, newest = status_counts(connection), newest_article(connection)
        days = news_days(connection, None)
        settled = forgotten(connection) | {r.window for r in records if r.scheduled and not r.study}
    quotes = quote_health(ws)
    has_full = any(r.news_coverage >= FULL_COVERAGE and r.window.monthly for r in records)
    return Status(
        now=now,
        home=str(ws.home.root),
        database=ws.db.name,
        synthetic=ws.home.synthetic,
        feeds=dict(feeds.states.most_common()),
        failing_feeds=[feed for feed in feeds.troubled if feed.state in ("failing", "dead")],
        last_poll=last_poll,
        documents=documents,
        backlog=waiting,
        backlog_forecast=outlook,
        newest_article=newest,
        newest_quote=quotes.newest_quote,
        quote_flags=quotes.flag_counts,
        flagged_quotes=quotes.flags,
        refused_files=quotes.refused,
        windows=[
            StoredWindow(
                r.window.label, r.kind, r.marks, causes.get((r.name, r.kind)), r.topic, r.scheduled
            )
            for r in records
        ],
        first_full_report=None if has_full else _first_full_report(days, now.date()),
        findings=findings,
        recent_flags=recent_flags(ws),
        news_sources=[n for n in ws.settings.sources.enabled if source_named(n).gives == "news"],
        notices=notices(ws.settings),
        uncomputed=[w.label for w in sorted(missing_windows(days, settled)) if w.end <= now.date()],
    )


def news_period(ws: Workspace) -> tuple[date, date] | None:
    """Return the first and the last day that have news, or None if there is no news."""
    with ws.db.read() as connection:
        return news_span(connection)


def count_kept_documents(ws: Workspace) -> int:
    """Count the documents that are kept, which leaves out duplicates and failures."""
    with ws.db.read() as connection:
        return status_counts(connection).get("kept", 0)


def _first_full_report(days_with_news: Collection[date], today: date) -> date:
    """Return the report day of the first monthly window that can still reach full coverage."""
    window = Window.last_reported(today).shift(1)
    while True:
        days = [window.start + timedelta(days=n) for n in range(window.days)]
        if sum(day >= today or day in days_with_news for day in days) >= FULL_COVERAGE * len(days):
            return window.report_day
        window = window.shift(1)
