"""Problems with the news sites and with reading their pages."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from comention.advice import Action, Advice
from comention.jobs.feeds.health import site_health
from comention.jobs.workspace import Workspace
from comention.store.feeds.downloads import reading_errors
from comention.wording import counted, listed

_RECENT = timedelta(days=2)
_FEW_ERRORS = 2  # this many are just odd pages; more suggest a faulty installation
_MAX_SHIFTS = 5  # if more sites change at once, they share a cause, such as a new proxy
_MIN_ARTICLES = 10
_SITES_NAMED = 5


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Report the pages lost to errors, and the sites that give fewer articles than they should."""
    yield from _about_errors(ws, now)
    sites = site_health(ws, now)
    shifted = [site for site in sites if site.shift]
    if len(shifted) > _MAX_SHIFTS:
        names = listed([site.site for site in shifted], _SITES_NAMED)
        yield Advice(
            f"{len(shifted):,} sites give fewer complete articles than before: {names}.",
            "Check the network and the proxy. For each site: comention feeds sites",
            topic="sites.shifted",
            actions=[Action.EDIT_FEEDS],
            needs_action=True,
        )
    for site in shifted if len(shifted) <= _MAX_SHIFTS else ():
        yield Advice(
            f"{site.site} has changed: {site.shift}",
            "Open one of its articles. After an upgrade: comention reextract. To leave the site"
            " out, pause its feeds: comention feeds pause URL",
            topic=f"sites.shifted.{site.site}",
            actions=[Action.EDIT_FEEDS, Action.REEXTRACT],
            needs_action=True,
        )
    barren = [s.site for s in sites if s.walls + s.failures == s.articles >= _MIN_ARTICLES]
    if barren:
        yield Advice(
            f"No page of {listed(barren, _SITES_NAMED)} gave an article, so at most the feeds' own"
            " texts count.",
            "For each site: comention feeds sites",
            topic="sites.barren",
            actions=[Action.EDIT_FEEDS],
            needs_action=len(barren) == len(sites),
        )


def _about_errors(ws: Workspace, now: datetime) -> Iterator[Advice]:
    with ws.db.read() as connection:
        errors = reading_errors(connection)
    if errors:
        document, _, latest = errors[0]
        yield Advice(
            f"An error kept {counted(len(errors), 'page')} from being read. The latest is document"
            f" {document} ({latest}).",
            "Once the cause is fixed, or after an upgrade: comention reextract",
            topic="pages.errors",
            actions=[Action.REEXTRACT],
            needs_action=sum(now - time < _RECENT for _, time, _ in errors) > _FEW_ERRORS,
        )
