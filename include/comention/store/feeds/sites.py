"""Each site's download results, its page template (URL Tree), and its requested pauses."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, bindparam, func, or_, select

from comention.acquire.feeds.health import Result
from comention.store.db.bulk import upsert
from comention.store.db.days import within
from comention.store.tables.documents import documents
from comention.store.tables.feeds import pauses, sites, templates
from comention.text.html.url_tree import SiteTemplate
from comention.windows import Window

_RESULT = (*documents.c["text_origin", "partial", "failure"], documents.c.status == "pending")
_REQUESTED = or_(documents.c.text_origin == "page", documents.c.failure.is_not(None))
# Built once, since it is run twice for each site whenever the status is shown.
_LATEST = (
    select(documents.c.day, *_RESULT)
    .where(documents.c.source == bindparam("site"), documents.c.day < bindparam("end"), _REQUESTED)
    .order_by(documents.c.day.desc(), documents.c.id.desc())
    .limit(bindparam("most"))
)


def note_sites(connection: Connection, names: Iterable[str], now: datetime) -> None:
    """Record that articles were requested from these sites."""
    if rows := [{"site": name, "last_read": now} for name in sorted(set(names))]:
        insert = upsert(connection, sites)
        connection.execute(
            insert.on_conflict_do_update(index_elements=["site"], set_={"last_read": now}), rows
        )


def sites_read_since(connection: Connection, since: datetime) -> list[str]:
    """List the sites from which an article was requested at or after ``since``."""
    return [*connection.scalars(select(sites.c.site).where(sites.c.last_read >= since))]


def latest_results(
    connection: Connection, site: str, end: int, most: int
) -> list[tuple[int, Result]]:
    """Return ``(day, result)`` for a site's latest articles before day ``end``, latest first."""
    rows = connection.execute(_LATEST, {"site": site, "end": end, "most": most}).all()
    return [(row[0], Result._make(row[1:])) for row in rows]


def count_results(connection: Connection, window: Window) -> list[tuple[str, Result, int]]:
    """Count a window's articles by site and result."""
    query = (
        select(documents.c.source, *_RESULT, func.count())
        .where(documents.c.source.in_(select(sites.c.site)), within(documents.c.day, window))
        .where(_REQUESTED)
        .group_by(documents.c.source, documents.c.status, *_RESULT[:-1])
    )
    return [(site, Result._make(rest), count) for site, *rest, count in connection.execute(query)]


def load_template(connection: Connection, site: str) -> SiteTemplate:
    """Load a site's recurring paragraphs. A new site gets an empty template."""
    tree = connection.scalar(select(templates.c.tree).where(templates.c.site == site))
    return SiteTemplate() if tree is None else SiteTemplate.from_bytes(tree)


def save_template(connection: Connection, site: str, template: SiteTemplate) -> None:
    """Store a site's template in place of the earlier one."""
    tree = {"tree": template.to_bytes()}
    insert = upsert(connection, templates).values(site=site, **tree)
    connection.execute(insert.on_conflict_do_update(index_elements=["site"], set_=tree))


def paused_until(connection: Connection, site: str) -> datetime | None:
    """Return the end of the last pause that a site asked for, which may be past."""
    until: datetime | None = connection.scalar(select(pauses.c.until).where(pauses.c.site == site))
    return until


def pause_site(connection: Connection, site: str, until: datetime) -> None:
    """Record that a site has asked for a pause."""
    insert = upsert(connection, pauses).values(site=site, until=until)
    connection.execute(insert.on_conflict_do_update(index_elements=["site"], set_={"until": until}))
