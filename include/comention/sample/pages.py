"""The synthetic news sites: each has a page template and a feed format of its own."""

import json
from collections.abc import Sequence
from email.utils import format_datetime
from html import escape
from typing import Literal, NamedTuple

from comention.sample.stories import Story

# Every page names countries outside its article: a false tie, unless the boilerplate goes.
_TEASER = "Most read: bond markets in Belgium and Vietnam. Why Belgium lends to Vietnam."
_NOTICE = "This site is synthetic. Its articles are generated, and none of them is true."


class Outlet(NamedTuple):
    """A site, with its HTML templates for one paragraph and for a page's body."""

    name: str
    feed_format: Literal["rss", "atom", "json"]
    paragraph: str
    body: str


SITES = (
    Outlet(
        "The Synthetic Ledger",
        "rss",
        "<p>{}</p>",
        '<header><nav><a href="/">Home</a> <a href="/markets">Markets</a></nav></header><main>'
        "<article><h1>{title}</h1>{text}</article><aside><p>{teaser}</p></aside></main>"
        "<footer><p>{notice}</p></footer>",
    ),
    Outlet(
        "Synthetic Wire",
        "atom",
        '<p class="para">{}</p>',
        '<div id="top"><a href="/">Wire</a> | <a href="/rates">Rates</a></div><div class="story">'
        '<h1>{title}</h1><div class="story-body">{text}</div></div><div class="sidebar"><ul><li>'
        '<a href="/popular">{teaser}</a></li></ul></div><div class="legal">{notice}</div>',
    ),
    Outlet(
        "Synthetic Markets Daily",
        "rss",
        "{}<br><br>",
        '<table><tr><td class="menu"><a href="/">Front page</a><br><a href="/top">{teaser}</a>'
        '</td><td class="content"><h1>{title}</h1><div>{text}</div></td></tr></table>'
        "<center><small>{notice}</small></center>",
    ),
    Outlet(
        "The Synthetic Observer",
        "json",
        "<p>{}</p>",
        '<div class="cookie-banner">We use no cookies. <button>Fine</button></div><section '
        'class="post"><h1>{title}</h1><div class="entry-content">{text}</div></section><section '
        'class="related"><a href="/more">{teaser}</a></section><footer>{notice}</footer>',
    ),
)


def page(site: Outlet, story: Story) -> str:
    """Write a story as a web page in the outlet's layout, boilerplate included."""
    title = escape(story.title)
    text = "".join(site.paragraph.format(escape(part)) for part in story.paragraphs)
    body = site.body.format(title=title, text=text, teaser=_TEASER, notice=_NOTICE)
    head = f'<meta charset="utf-8"><title>{title} | {site.name}</title>'
    return f"<!doctype html><html><head>{head}</head><body>{body}</body></html>"


def feed(site: Outlet, items: Sequence[tuple[str, Story]]) -> tuple[str, str]:
    """Write a feed of (address, story) pairs, and return its media type and its text."""
    if site.feed_format == "json":
        entries = [
            {"id": url, "url": url, "title": s.title, "date_published": s.published.isoformat()}
            for url, s in items
        ]
        document = {"version": "https://jsonfeed.org/version/1.1", "title": site.name}
        return "application/feed+json", json.dumps(document | {"items": entries})
    if site.feed_format == "atom":
        body = "".join(
            f'<entry><id>{url}</id><link href="{url}"/><title>{escape(story.title)}</title>'
            f"<updated>{story.published.isoformat()}</updated></entry>"
            for url, story in items
        )
        opening = f'<feed xmlns="http://www.w3.org/2005/Atom"><title>{site.name}</title>'
        return "application/atom+xml", f"{opening}{body}</feed>"
    body = "".join(
        f"<item><link>{url}?utm_source=rss</link><title>{escape(story.title)}</title>"
        f"<pubDate>{format_datetime(story.published)}</pubDate></item>"
        for url, story in items
    )
    opening = f'<rss version="2.0"><channel><title>{site.name}</title>'
    return "application/rss+xml", f"{opening}{body}</channel></rss>"
