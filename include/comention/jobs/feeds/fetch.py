"""Running one fetch round, in which each site that has work due is read by its own thread."""

import logging
import time
from collections import Counter
from collections.abc import Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from datetime import UTC, datetime

from comention.acquire.web.client import Client
from comention.acquire.web.failures import Postponed
from comention.acquire.web.sites import Deadline
from comention.jobs.feeds.articles import download_site
from comention.jobs.feeds.polls import poll_site
from comention.jobs.feeds.rounds import Round, SharedLedger, open_workers
from comention.jobs.retention import prune_store
from comention.jobs.workspace import Workspace
from comention.store.feeds.downloads import count_due_downloads, count_waiting, drop_settled
from comention.store.feeds.subscriptions import count_due_feeds, feed_health
from comention.wording import counted, one_line

log = logging.getLogger(__name__)

# Each thread holds two sockets, and a common limit is 1,024 open files.
_MAX_THREADS = 300
_REPORT_SECONDS = 15
_FEEDS_NAMED = 10
_STEPS = {"poll": poll_site, "download": download_site}
_Task = tuple[str, str]  # a step and a site


@dataclass(frozen=True)
class Fetched:
    """What a round did: counts of polls and of articles."""

    polled: int = 0
    failed_polls: int = 0
    new_entries: int = 0
    stored: int = 0
    given_up: int = 0
    waiting: int = 0  # for a later round, on all sites
    revised: int = 0  # stored articles that got a newer or fuller text
    errors: int = 0  # pages that the extractor failed on
    failing: tuple[str, ...] = ()  # each feed that failed, with the cause

    def summary(self) -> list[str]:
        """Say what the round did, and which feeds failed, in a few lines."""
        updated = f" {self.revised:,} updated," if self.revised else ""
        lines = [
            f"Feeds: {self.polled:,} polled, {self.failed_polls:,} failed.",
            *(f"  {one_line(feed)}" for feed in self.failing[:_FEEDS_NAMED]),
        ]
        if len(self.failing) > _FEEDS_NAMED:
            lines.append("  For the others: comention feeds list --failing")
        lines.append(
            f"Articles: {self.new_entries:,} new, {self.stored:,} stored,{updated}"
            f" {self.given_up:,} given up, {self.waiting:,} left for a later round."
        )
        if self.errors:
            pages = counted(self.errors, "page")
            lines.append(f"An error kept {pages} from being read. To retry: comention reextract")
        return lines


def plan_batches(ws: Workspace, *, everything: bool, batches: int) -> list[list[str]]:
    """Split the sites that have work due into at most ``batches`` lists of about equal work."""
    feeds, articles = _due(ws, datetime.now(UTC), everything)
    planned: list[list[str]] = [[] for _ in range(batches)]
    loads = [0] * batches
    for site, load in (Counter(feeds) + Counter(articles)).most_common():
        lightest = loads.index(min(loads))
        planned[lightest].append(site)
        loads[lightest] += load
    return [batch for batch in planned if batch]


def fetch(
    ws: Workspace,
    *,
    sites: Collection[str] | None = None,
    everything: bool = False,
    workers: int | None = None,
) -> Fetched:
    """Poll the due feeds of these sites, or of all, and download their articles from any site."""
    started = datetime.now(UTC)
    with ws.db.write(lock="documents") as connection:
        drop_settled(connection)  # an import may have supplied a queued article's text
    prune_store(ws, started)
    if log.isEnabledFor(logging.DEBUG) and not everything:
        _log_feeds_not_due(ws, started)
    feeds, articles = _due(ws, started, everything)
    tasks = [("poll", site) for site in feeds] + [("download", site) for site in articles]
    tasks = [task for task in tasks if sites is None or task[1] in sites]
    return _round(ws, started, everything, workers, tasks)


def download_due(ws: Workspace, sites: Iterable[str], workers: int | None = None) -> Fetched:
    """Read the due articles of these sites, without polling any feed."""
    return _round(ws, datetime.now(UTC), False, workers, [("download", site) for site in sites])


def _round(
    ws: Workspace, started: datetime, everything: bool, workers: int | None, tasks: list[_Task]
) -> Fetched:
    tally, failing = Counter[str](), dict[int, str]()
    if tasks:
        deadline = Deadline(60 * ws.settings.fetch.round_minutes)
        ledger = SharedLedger(ws, deadline)
        client = Client(ws.settings.fetch, ledger, deadline)
        with open_workers(workers) as pool:
            _run(
                Round(ws, started, everything, deadline, ledger, client, pool, tally, failing),
                tasks,
            )
    causes = tuple(failing[id_] for id_ in sorted(failing))
    with ws.db.read() as connection:
        return Fetched(**tally, waiting=count_waiting(connection), failing=causes)


def _log_feeds_not_due(ws: Workspace, now: datetime) -> None:
    with ws.db.read() as connection:
        feeds = feed_health(connection)
    for feed in (feed for feed in feeds if feed.next_poll > now or feed.state == "paused"):
        why = f"not due until {feed.next_poll:%F %R} UTC (last poll: {feed.last_error or 'ok'})"
        why = "paused" if feed.state == "paused" else why
        log.debug("Feed %d, %s: %s.", feed.id, feed.url, why)


def _due(ws: Workspace, now: datetime, everything: bool) -> tuple[dict[str, int], dict[str, int]]:
    with ws.db.read() as connection:
        feeds = count_due_feeds(connection, now, everything)
        return feeds, count_due_downloads(connection, now, everything)


def _run(round_: Round, tasks: Iterable[_Task]) -> None:
    """Run each task in a thread. A task that is requested while it runs is run again afterwards."""
    wanted = dict.fromkeys(tasks)
    running: dict[Future[set[str]], _Task] = {}
    threads = ThreadPoolExecutor(_MAX_THREADS)
    reported = time.monotonic()
    try:
        while wanted or running:
            busy = set(running.values())
            for task in [task for task in wanted if task not in busy]:
                running[threads.submit(_run_with_lock, round_, *task)] = task
                del wanted[task]
            for done in wait(running, _REPORT_SECONDS, FIRST_COMPLETED).done:
                del running[done]
                wanted |= {("download", site): None for site in done.result()}
            if time.monotonic() - reported >= _REPORT_SECONDS:
                reported = time.monotonic()
                _report(round_.tally, {site for _, site in running.values()})
    finally:
        round_.deadline.stop.set()  # after Ctrl-C or a failure, this ends the other threads
        threads.shutdown(cancel_futures=True)


def _run_with_lock(round_: Round, step: str, site: str) -> set[str]:
    try:
        with round_.ledger.claim(f"{step}:{site}"):
            return _STEPS[step](round_, site)
    except Postponed:
        log.debug("No %s on %s: another process had it until the round's end.", step, site)
        return set()


def _report(tally: Counter[str], sites: set[str]) -> None:
    at_work = ", ".join(sorted(sites)) if 0 < len(sites) <= 3 else f"{len(sites)} sites"
    done = f"{tally['polled']:,} feeds polled, {tally['stored']:,} articles stored"
    log.info("%s; still reading %s.", done, at_work)
