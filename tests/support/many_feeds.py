"""A home with many feeds that have all been polled, written without contacting any."""

from datetime import timedelta

from comention.store.db.bulk import insert_rows
from comention.store.tables.feeds import feeds

_FAILING_EVERY = 50


def add_polled_feeds(ws, count, now, first=0):
    """Ten feeds a site. One in fifty has failed for three days, and one in ten has a key."""
    columns = ("url", "added_as", "site", "failures", "last_error", "last_success", "last_article")

    def row(number):
        site = f"site{number // 10}.example"
        url = f"https://{site}/sections/{number}/rss.xml" + "?token=k3y" * (number % 10 == 0)
        fails = number % _FAILING_EVERY == 0
        worked = now - timedelta(days=3 * fails, seconds=number % 3600)
        return url, url, site, 9 * fails, "HTTP 500" if fails else None, worked, worked

    shared = {"title": "News", "category": "", "added": now - timedelta(days=90), "unchanged": 0}
    with ws.db.write() as connection:
        rows = map(row, range(first, first + count))
        insert_rows(connection, feeds, columns, rows, shared | {"last_poll": now, "next_poll": now})
