"""The state of a home, and what to do about whatever is amiss."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from comention.advice import Advice
from comention.jobs.advice import by_urgency, gather_advice
from comention.jobs.corpus.annotate import backlog
from comention.jobs.prices.quality import quote_health
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.workspace import Workspace
from comention.prices.flags import Flag
from comention.prices.inbox import Refusal
from comention.store.corpus.totals import newest_article, news_days, status_counts
from comention.store.feeds.subscriptions import FeedHealth, feed_health
from comention.store.results.records import FULL_COVERAGE, stored_records
from comention.windows import Window

_POLLS_OVERDUE = timedelta(hours=6)  # polls are hourly, so several runs were missed
_QUOTES_OVERDUE = timedelta(days=7)  # longer than any market's holidays


@dataclass(frozen=True)
class StoredWindow:
    """A computed window, with the marks that are shown beside it, such as ``partial``."""

    window: str
    kind: str
    marks: list[str]
    outdated: str | None  # why it should be computed again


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
    findings: list[Advice] = field(default_factory=list)  # what the subjects report

    @property
    def advice(self) -> list[Advice]:
        """Everything that is amiss, each with its remedy. Empty when all is well."""
        own = [*self._about_news(), *self._about_quotes(), *self._about_windows()]
        return by_urgency([*self.findings, *own])

    def _about_news(self) -> Iterator[Advice]:
        if not self.feeds:
            yield Advice("There are no feeds.", "comention feeds add starter")
        elif self.last_poll is None or self.now - self.last_poll > _POLLS_OVERDUE:
            since = f"since {self.last_poll:%Y-%m-%d %H:%M}" if self.last_poll else "yet"
            yield Advice(f"No feed has been polled {since}.", "comention up")
        if self.failing_feeds:
            yield Advice(
                f"Feeds failing or dead: {len(self.failing_feeds):,}.",
                "comention feeds list, then comention feeds remove URL",
            )
        if self.backlog:
            yield Advice(
                f"Documents waiting to be annotated: {self.backlog:,}.", "comention annotate"
            )

    def _about_quotes(self) -> Iterator[Advice]:
        remedy = "comention import prices FILE, or drop the file in the home's inbox/prices"
        newest = self.newest_quote
        if newest is None:
            yield Advice("There are no CDS quotes, so only news networks are built.", remedy)
        elif self.now.date() - newest > _QUOTES_OVERDUE:
            yield Advice(f"The quotes end on {newest}.", remedy)
        for refusal in self.refused_files:
            yield Advice(
                f"A file of quotes was refused. {refusal.reason}",
                f"Mend or delete {refusal.file}; to try again, move it back to the inbox",
            )

    def _about_windows(self) -> Iterator[Advice]:
        causes: dict[tuple[str, str], list[str]] = {}
        for stored in self.windows:
            if stored.outdated:
                causes.setdefault((stored.kind, stored.outdated), []).append(stored.window)
        for (kind, cause), labels in causes.items():
            remedy = f"comention compute WINDOW --kind {kind}"
            if kind == "country":
                remedy = "comention compute WINDOW, or leave it to the next scheduled run"
            yield Advice(f"To recompute ({cause}): {', '.join(labels)}.", remedy)
        if self.first_full_report:
            yield Advice(
                f"If news keeps coming, the first full report is due on {self.first_full_report}.",
                "For one sooner, import history: comention import documents FILE",
            )


def status(ws: Workspace, now: datetime) -> Status:
    """Gather the state of the feeds, documents, quotes and windows as of ``now``."""
    causes = {(old.record.window, old.record.kind): old.reason for old in outdated_windows(ws)}
    with ws.db.read() as connection:
        feeds = feed_health(connection, now)
        records = stored_records(connection)
        documents, newest = status_counts(connection), newest_article(connection)
        days = news_days(connection, None)
    quotes = quote_health(ws)
    has_full = any(r.news_coverage >= FULL_COVERAGE and not r.window.weekly for r in records)
    return Status(
        now=now,
        home=str(ws.home.root),
        database=ws.db.name,
        synthetic=ws.home.synthetic,
        feeds=dict(Counter(feed.state for feed in feeds).most_common()),
        failing_feeds=[feed for feed in feeds if feed.state in ("failing", "dead")],
        last_poll=max((feed.last_poll for feed in feeds if feed.last_poll), default=None),
        documents=documents,
        backlog=backlog(ws),
        newest_article=newest,
        newest_quote=quotes.newest_quote,
        quote_flags=quotes.flag_counts,
        flagged_quotes=quotes.flags,
        refused_files=quotes.refused,
        windows=[
            StoredWindow(r.window.label, r.kind, r.marks, causes.get((r.window, r.kind)))
            for r in records
        ],
        first_full_report=None if has_full else _first_full_report(days, now.date()),
        findings=gather_advice(ws, now),
    )


def _first_full_report(days_with_news: Collection[date], today: date) -> date:
    """Find the monthly run, on a 3rd, whose window is the first that news can still fill."""
    window = Window.of_month(today - timedelta(days=2))
    while True:
        days = [window.start + timedelta(days=n) for n in range(window.days)]
        if sum(day >= today or day in days_with_news for day in days) >= FULL_COVERAGE * len(days):
            return window.end.replace(day=3)
        window = window.shift(1)
