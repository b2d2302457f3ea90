"""Serving stories on loopback, as several sites with feeds."""

import random
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import timedelta
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from comention.sample.pages import SITES, Outlet, feed, page
from comention.sample.stories import Story

_SYNDICATED = 0.08  # the share of stories that a second site copies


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
        """The demo's terminal is for its findings."""


def _distribute(stories: Iterable[Story]) -> dict[Outlet, list[Story]]:
    """Each story goes to one site. Some are copied by another, later and under a new headline."""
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
    """Run the sites, and give the addresses of their feeds."""
    with ExitStack() as stack:
        feeds = []
        for site, own in _distribute(stories).items():
            server = stack.enter_context(_Server(site, own))
            threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
            stack.callback(server.shutdown)
            feeds += server.feeds
        yield feeds
