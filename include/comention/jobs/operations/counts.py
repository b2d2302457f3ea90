"""What the hourly run tells of the store, in its logs and on its Asset."""

from collections.abc import Collection
from datetime import datetime

from comention.jobs.workspace import Workspace
from comention.store.corpus.totals import status_counts
from comention.store.feeds.subscriptions import FeedHealth, feed_health


def failed_feeds(ws: Workspace, sites: Collection[str], *, since: datetime) -> list[FeedHealth]:
    """List the feeds of these sites whose last poll failed, at that time or later."""
    with ws.db.read() as connection:
        feeds = [feed for feed in feed_health(connection) if feed.site in sites]
    return [feed for feed in feeds if feed.last_error and (feed.last_poll or since) >= since]


def kept_documents(ws: Workspace) -> int:
    """Count the documents that are neither copies nor refused."""
    with ws.db.read() as connection:
        return status_counts(connection).get("kept", 0)
