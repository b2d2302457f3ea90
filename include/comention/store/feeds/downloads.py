"""The articles still to download. Writing needs the lock named ``documents``."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, func, or_, select

from comention.acquire.feeds.articles import Article
from comention.store.corpus.addresses import UNFINISHED, known_addresses
from comention.store.corpus.documents import reserve
from comention.store.db.bulk import among
from comention.store.tables.documents import documents, texts
from comention.store.tables.feeds import downloads
from comention.text.cleaning import clean_line
from comention.text.document import Draft


@dataclass(frozen=True)
class Download:
    """A queued article, with the id of its pending document and its failed tries so far."""

    document: int
    article: Article
    queued: datetime
    failures: int


def queue_articles(connection: Connection, articles: Sequence[Article]) -> list[Article]:
    """Record those at unknown addresses as pending documents, and return them."""
    known = known_addresses(connection, (article.heading.address for article in articles))
    unknown = [article for article in articles if article.heading.address not in known]
    if not unknown:
        return []
    outcomes = zip(reserve(connection, [each.heading for each in unknown]), unknown, strict=True)
    new = {outcome.id: article for outcome, article in outcomes if outcome.new}
    rows = [
        {
            "document": id_,
            "site": article.heading.source,
            "link": article.link,
            "address": article.heading.address,
            "own_host": article.own_host,
            "summary": article.summary,
        }
        for id_, article in new.items()
    ]
    connection.execute(downloads.insert(), rows)
    return [*new.values()]


def _is_due(started: datetime, everything: bool) -> ColumnElement[bool]:
    """An article gets one attempt a round, however many processes are at work."""
    again = downloads.c.last_attempt < started
    again = again if everything else again & (downloads.c.next_attempt <= started)
    return or_(downloads.c.last_attempt.is_(None), again)


def count_due_downloads(
    connection: Connection, started: datetime, everything: bool
) -> dict[str, int]:
    """Count, for each site, the articles due in the round that began at ``started``."""
    query = select(downloads.c.site, func.count()).where(_is_due(started, everything))
    return dict(connection.execute(query.group_by(downloads.c.site)).all())


def count_waiting(connection: Connection) -> int:
    """Count the queued articles, due or not."""
    return connection.scalar(select(func.count()).select_from(downloads)) or 0


def due_downloads(
    connection: Connection, site: str, started: datetime, everything: bool
) -> list[int]:
    """List the ids of a site's due articles, those that failed last, so that they hold up none."""
    query = select(downloads.c.document).where(_is_due(started, everything)).filter_by(site=site)
    return [*connection.scalars(query.order_by(downloads.c.failures, downloads.c.document))]


def load_downloads(connection: Connection, ids: Iterable[int]) -> list[Download]:
    """Load the queued articles with these ids."""
    heading = documents.c["url", "title", "published", "date_origin", "acquired"]
    query = (
        select(downloads, *heading)
        .join(documents, documents.c.id == downloads.c.document)
        .where(among(connection, downloads.c.document, ids))
        .order_by(downloads.c.failures, downloads.c.document)
    )
    loaded = []
    for row in connection.execute(query):
        draft = Draft(row.url, row.address, row.title, "", row.site, row.published, row.date_origin)
        article = Article(draft, row.link, row.own_host, row.summary)
        loaded.append(Download(row.document, article, row.acquired, row.failures))
    return loaded


def retry_later(connection: Connection, id_: int, now: datetime, next_attempt: datetime) -> None:
    """Count a failed try, and set the time of the next."""
    update = downloads.update().filter_by(document=id_).values(failures=downloads.c.failures + 1)
    connection.execute(update.values(last_attempt=now, next_attempt=next_attempt))


def note_failure(connection: Connection, id_: int, reason: str) -> None:
    """Record why a document is still pending, or why it has only the feed's text."""
    unread = or_(documents.c.status.in_(UNFINISHED), documents.c.text_origin == "feed")
    update = documents.update().where(documents.c.id == id_, unread)
    connection.execute(update.values(failure=clean_line(reason)))


def drop_settled(connection: Connection, ids: Iterable[int] | None = None) -> None:
    """Forget the downloads, of these or of all documents, that are no longer pending."""
    status = select(documents.c.status).where(documents.c.id == downloads.c.document)
    settled = downloads.delete().where(status.scalar_subquery() != "pending")
    if ids is not None:
        settled = settled.where(among(connection, downloads.c.document, ids))
    connection.execute(settled)


def stored_stories(connection: Connection, wanted: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Give the title and text at each of these addresses that has a finished document."""
    known = known_addresses(connection, wanted)
    query = (
        select(documents.c.id, documents.c.title, texts.c.text)
        .outerjoin(texts, texts.c.document == documents.c.id)
        .where(among(connection, documents.c.id, (found.id for found in known.values())))
        .where(documents.c.status.not_in(UNFINISHED))
    )
    stories = {
        id_: (title or "", (text or "").partition("\n\n")[2])  # it starts with the title
        for id_, title, text in connection.execute(query)
    }
    return {address: stories[id_] for address, (id_, _) in known.items() if id_ in stories}
