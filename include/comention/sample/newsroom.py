"""Serving stories on loopback, as sites that each have their own page template and feed format."""

import json
import random
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import timedelta
from email.utils import format_datetime
from html import escape
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Literal, NamedTuple

from comention.sample.stories import Story

# Every page names countries outside its article, which creates a false tie unless the boilerplate
# is removed.
_TEASER = "Most read: bond markets in Belgium and Vietnam. Why Belgium lends to Vietnam."
_NOTICE = "This site is synthetic. Its articles are generated, and none of them is true."

_SYNDICATED = 0.08  # the share of stories that a second site copies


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


class _Server(ThreadingHTTPServer):
    def __init__(self, site: Outlet, stories: list[Story]) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        address = f"http://127.0.0.1:{self.server_port}"
        self.files: dict[str, tuple[str, str]] = {}
        months = defaultdict(list)
        for number, story in enumerate(stories):
            path = f"/synthetic/{story.published:%Y/%m}/story-{number}"
            self.files[path] = "text/html", page(site, story)
            months[f"/feeds/{story.published:%Y-%m}"].append((address + path, story))
        self.files |= {path: feed(site, items) for path, items in months.items()}
        self.feeds = [address + path for path in months]


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        found = self.server.files.get(self.path.partition("?")[0])
        if found is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        media_type, body = found[0], found[1].encode()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, so that the demo's terminal shows only its findings."""


def _distribute(stories: Iterable[Story]) -> dict[Outlet, list[Story]]:
    """Assign each story to a site. Another site copies some, later and under a new headline."""
    chance = random.Random(0)
    by_site: dict[Outlet, list[Story]] = {site: [] for site in SITES}
    for story in stories:
        first, second = chance.sample(SITES, 2)
        by_site[first].append(story)
        if story.title and chance.random() < _SYNDICATED:
            later = story.published + timedelta(hours=1)
            by_site[second].append(replace(story, title=f"Wire: {story.title}", published=later))
    return by_site


@contextmanager
def serve(stories: Iterable[Story]) -> Iterator[list[str]]:
    """Run the sites for the length of the block, and yield the addresses of their feeds."""
    with ExitStack() as stack:
        feeds = []
        for site, own in _distribute(stories).items():
            server = stack.enter_context(_Server(site, own))
            threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
            stack.callback(server.shutdown)
            feeds += server.feeds
        yield feeds
