"""The articles still to download. Writing needs the lock named ``documents``."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, func, or_, select, tuple_
from sqlalchemy import Connection as Connection

from comention.acquire.feeds.articles import Article, StoredText
from comention.store.corpus.addresses import WANTS_TEXT, Known, known_addresses
from comention.store.corpus.documents import pending_row, reserve
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.versions import Version, record_versions
from comention.store.db.bulk import among
from comention.store.tables.documents import documents, texts
from comention.store.tables.feeds import downloads
from comention.text.cleaning import clean_line
from comention.text.document import Draft

_FROM_THE_FEED = ("title", "published", "date_origin")
_WAITING = downloads.c.error.is_(None)


@dataclass(frozen=True)
class Download:
    """A queued article, with the id of its pending document and its number of failed attempts."""

    document: int
    article: Article
    queued: datetime
    failures: int


def queue_articles(connection: Connection, articles: Sequence[Article]) -> list[Article]:
    """Queue the articles whose text is still needed as pending documents, and return them."""
    known = known_addresses(connection, (article.heading.address for article in articles))
    # A row without a text, such as GDELT's, is downloaded when a feed first lists it.
    unmet = (known.get(article.heading.address) for article in articles if not article.familiar)
    untried = _never_tried(connection, [found.id for found in unmet if found])
    wanted = [
        article
        for article in articles
        if (found := known.get(article.heading.address)) is None or found.id in untried
    ]
    _record_listed(connection, [each for each in articles if not each.familiar], known)
    if not wanted:
        return []
    outcomes = zip(reserve(connection, [each.heading for each in wanted]), wanted, strict=True)
    new = {outcome.id: article for outcome, article in outcomes if outcome.new}
    queue_again(connection, {id_: replace(each, revised=False) for id_, each in new.items()})
    return [*new.values()]


def _record_listed(
    connection: Connection, articles: Sequence[Article], known: Mapping[str, Known]
) -> None:
    """Remember the feed entries that were skipped because an import already has their address.

    If that import is undone, these entries are downloaded instead.
    """
    versions, now = [], datetime.now(UTC)
    for article in articles:
        if found := known.get(address := article.heading.address):
            document = pending_row(article.heading) | {"acquired": now}
            download = _row(found.id, article) | {"revised": False, "failures": 0}
            content = {"document": document, downloads.name: [download]}
            versions.append(
                Version(found.id, found.id, None, False, False, "rows", address, content)
            )
    if versions:
        record_versions(connection, versions)


def _never_tried(connection: Connection, ids: list[int]) -> set[int]:
    if not ids:
        return set()
    queued = select(downloads.c.document).where(downloads.c.document == documents.c.id).exists()
    query = select(documents.c.id).where(WANTS_TEXT, documents.c.failure.is_(None), ~queued)
    return {*connection.scalars(query.where(among(connection, documents.c.id, ids)))}


def queue_revisions(connection: Connection, articles: Sequence[Article]) -> list[Article]:
    """Queue the revised articles that are already stored for another read, and return them."""
    if not articles:
        return []
    known = known_addresses(connection, (article.heading.address for article in articles))
    revised = {known[a.heading.address].id: a for a in articles if a.heading.address in known}
    pending = {found.id for found in known.values() if found.status == "pending"}
    queue_again(connection, {i: replace(a, revised=i not in pending) for i, a in revised.items()})
    return [*revised.values()]


def queue_again(connection: Connection, articles: Mapping[int, Article]) -> None:
    """Queue articles for stored documents, keyed by id, replacing any earlier download."""
    if not articles:
        return
    forget_downloads(connection, articles)
    connection.execute(downloads.insert(), [_row(id_, each) for id_, each in articles.items()])


def _row(id_: int, article: Article) -> dict[str, object]:
    heading = article.heading
    own = ("link", "own_host", "summary", "publisher", "doubtful_date", "revised")
    return {
        "document": id_,
        "site": heading.source,
        "address": heading.address,
        **{name: getattr(heading, name) for name in _FROM_THE_FEED},
        **{name: getattr(article, name) for name in own},
    }


def _is_due(started: datetime, everything: bool) -> ColumnElement[bool]:
    """Build the condition for a due article: one attempt per round, across all processes."""
    again = downloads.c.last_attempt < started
    again = again if everything else again & (downloads.c.next_attempt <= started)
    return or_(downloads.c.last_attempt.is_(None), again) & _WAITING


def count_due_downloads(
    connection: Connection, started: datetime, everything: bool
) -> dict[str, int]:
    """Count, for each site, the articles due in the round that began at ``started``."""
    query = select(downloads.c.site, func.count()).where(_is_due(started, everything))
    return dict(connection.execute(query.group_by(downloads.c.site)).all())


def count_waiting(connection: Connection) -> int:
    """Count the queued articles, due or not."""
    return connection.scalar(select(func.count()).where(_WAITING)) or 0


def due_downloads(
    connection: Connection, site: str, started: datetime, everything: bool
) -> list[int]:
    """List the ids of a site's due articles, with failing ones last so that they delay none."""
    query = select(downloads.c.document).where(_is_due(started, everything)).filter_by(site=site)
    return [*connection.scalars(query.order_by(downloads.c.failures, downloads.c.document))]


def load_downloads(connection: Connection, ids: Iterable[int]) -> list[Download]:
    """Load the queued articles with these ids."""
    query = (
        select(downloads, *documents.c["url", "acquired"])
        .add_columns(*(_newest(name) for name in _FROM_THE_FEED))
        .join(documents, documents.c.id == downloads.c.document)
        .where(among(connection, downloads.c.document, ids))
        .order_by(downloads.c.failures, downloads.c.document)
    )
    loaded = []
    for row in connection.execute(query):
        title, published, date_origin = row[-3:]
        draft = Draft(row.url, row.address, title, "", row.site, published, date_origin)
        marks = (row.publisher, row.doubtful_date, row.revised)
        article = Article(draft, row.link, row.own_host, row.summary, *marks)
        loaded.append(Download(row.document, article, row.acquired, row.failures))
    return loaded


def with_successor_noted(connection: Connection, download: Download, read: datetime) -> Download:
    """Mark an article as ``superseded`` if its link had a later entry when the page was ``read``.

    Among entries with the same date, the one from the later poll counts as later. Within one poll,
    the one listed first does.
    """
    if not download.article.shares_link:
        return download
    own, other = documents.alias(), documents.alias()
    later = tuple_(other.c.published, other.c.acquired, own.c.id) > tuple_(
        own.c.published, own.c.acquired, other.c.id
    )
    successors = select(other.c.id).where(
        own.c.id == download.document,
        other.c.source == own.c.source,
        other.c.day >= own.c.day,
        other.c.url == own.c.url,
        other.c.acquired <= read,
        later,
    )
    superseded = connection.scalar(successors.limit(1)) is not None
    return replace(download, article=replace(download.article, superseded=superseded))


def _newest(name: str) -> ColumnElement[Any]:
    return func.coalesce(downloads.c[name], documents.c[name]).label(f"newest_{name}")


def retry_later(
    connection: Connection, id_: int, now: datetime, next_attempt: datetime, *, stored: bool = False
) -> None:
    """Count a failed attempt and schedule the next. ``stored`` means a partial text was saved."""
    update = downloads.update().filter_by(document=id_).values(failures=downloads.c.failures + 1)
    update = update.values(revised=True) if stored else update
    connection.execute(update.values(last_attempt=now, next_attempt=next_attempt))


def set_aside(connection: Connection, id_: int, now: datetime, error: str) -> None:
    """Suspend an article whose extraction failed, until ``reextract`` tries it again."""
    update = downloads.update().filter_by(document=id_)
    connection.execute(update.values(error=clean_line(error), last_attempt=now, revised=True))


def reading_errors(connection: Connection) -> list[tuple[int, datetime, str]]:
    """List ``(document, time, error)`` for each suspended article, latest first."""
    query = select(*downloads.c["document", "last_attempt", "error"]).where(~_WAITING)
    rows = connection.execute(query.order_by(downloads.c.last_attempt.desc()))
    return [(document, time, error) for document, time, error in rows]


def forget_downloads(connection: Connection, ids: Iterable[int]) -> None:
    """Take documents out of the queue."""
    connection.execute(downloads.delete().where(among(connection, downloads.c.document, ids)))


def note_failure(connection: Connection, id_: int, reason: str) -> None:
    """Record why a document is still pending, or why it has only the feed's text."""
    unread = or_(WANTS_TEXT, documents.c.text_origin == "feed")
    update = documents.update().where(documents.c.id == id_, unread)
    connection.execute(update.values(failure=clean_line(reason)))


def drop_settled(connection: Connection, ids: Iterable[int] | None = None) -> None:
    """Dequeue the downloads, of these or of all documents, whose text arrived another way."""
    wanting = select(documents.c.id).where(documents.c.id == downloads.c.document, WANTS_TEXT)
    settled = downloads.delete().where(~wanting.exists(), ~downloads.c.revised)
    if ids is not None:
        settled = settled.where(among(connection, downloads.c.document, ids))
    connection.execute(settled)


def stored_stories(connection: Connection, wanted: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Return the title and text at each of these addresses that has a finished document."""
    known = known_addresses(connection, wanted)
    query = (
        select(documents.c.id, documents.c.title, texts.c.text)
        .outerjoin(texts, texts.c.document == documents.c.id)
        .where(among(connection, documents.c.id, (found.id for found in known.values())))
        .where(~WANTS_TEXT)
    )
    stories = {
        id_: (title or "", (text or "").partition("\n\n")[2])  # it starts with the title
        for id_, title, text in connection.execute(query)
    }
    return {address: stories[id_] for address, (id_, _) in known.items() if id_ in stories}


def stored_texts(connection: Connection, ids: Iterable[int]) -> dict[int, StoredText]:
    """Return the stored version of each of these documents that has a text."""
    found = read_texts(connection, [*ids])
    query = select(*documents.c["id", "published", "date_origin", "text_origin", "partial"])
    rows = connection.execute(query.where(among(connection, documents.c.id, found)))
    return {id_: StoredText(*found[id_], *rest) for id_, *rest in rows}
