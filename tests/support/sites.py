"""News sites on loopback, which answer as a test tells them to and note every request."""

import random
import select
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_WORDS = """the government said that bond markets would remain open after talks with lenders while
ministers warned of higher borrowing costs and weaker growth this year as investors sold shares in
banks because officials expect prices to rise before the next meeting where leaders will discuss
debt trade taxes budget reform exports workers companies elections interest rates""".split()  # noqa: SIM905
_DATE = "Tue, 05 Jun 2012 10:00:00 GMT"


def story(seed, paragraphs=4):
    """English paragraphs that resemble those of no other seed."""
    chance = random.Random(str(seed))
    return [" ".join(chance.choices(_WORDS, k=45)).capitalize() + "." for _ in range(paragraphs)]


def page(seed, head="", paragraphs=None):
    text = "".join(f"<p>{part}</p>" for part in paragraphs or story(seed))
    return (
        f"<!doctype html><html><head><title>Story {seed}</title>{head}</head><body>"
        f"<nav><a href='/'>Home</a></nav><article><h1>Story {seed}</h1>{text}</article></body>"
    )


def item(link, title=None, date=_DATE, summary="", more=""):
    return (
        f"<item><title>{escape(f'About {link}' if title is None else title)}</title>"
        f"<link>{escape(link)}</link><pubDate>{date}</pubDate>"
        f"<description>{escape(summary)}</description>{more}</item>"
    )


def rss(*items):
    """A feed of items, or of plain links."""
    body = "".join(each if each.startswith("<") else item(each) for each in items)
    return f'<rss version="2.0"><channel><title>The Feed</title>{body}</channel></rss>'


@dataclass
class Reply:
    body: str | bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


def redirect(location, status=302):
    return Reply(status=status, headers={"Location": location})


def hang(request):
    """Say nothing until the client hangs up."""
    select.select([request.connection], [], [], 120)


def dripping(start):
    """Send ``start``, then a byte now and then until the client hangs up."""

    def drip(request):
        request.wfile.write(start)
        for _ in range(2400):
            if select.select([request.connection], [], [], 0.05)[0]:
                return
            request.wfile.write(b"x")

    return drip


drip = dripping(b"HTTP/1.0 200 OK\r\n\r\n")


@dataclass
class Visit:
    path: str
    headers: Message
    start: float
    end: float | None = None
    body: bytes = b""


class Site(ThreadingHTTPServer):
    """``site[path] =`` a body, a Reply, or a function of the request that may give either."""

    request_queue_size = 64

    def __init__(self, host="127.0.0.1", *, latency=0, tls=None, poll_seconds=0.01):
        super().__init__((host, 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.name = f"{host}:{self.server_port}"
        self.url = f"{'https' if tls else 'http'}://{self.name}"
        self.latency = latency
        self.routes, self.visits = {}, []
        self.otherwise = Reply(status=404)
        threading.Thread(target=self.serve_forever, args=(poll_seconds,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def __setitem__(self, path, answer):
        self.routes[path] = answer

    def publish(self, *paths, feed="/feed"):
        """Serve a story at each path, and a feed of them, whose address this returns."""
        self.routes |= {path: page(self.name + path) for path in paths}
        self[feed] = rss(*paths)
        return self.url + feed

    def asked(self, path):
        return [visit for visit in self.visits if visit.path == path]

    def gaps(self):
        """Seconds from each response to the next request: negative where two overlapped."""
        visits = sorted(self.visits, key=lambda visit: visit.start)
        return [after.start - before.end for before, after in zip(visits, visits[1:], strict=False)]  # noqa: RUF007


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, visit = self.server, Visit(self.path, self.headers, time.monotonic())
        visit.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        site.visits.append(visit)
        time.sleep(site.latency)
        answer = site.routes.get(self.path) or site.routes.get(self.path.partition("?")[0])
        answer = site.otherwise if answer is None else answer
        with suppress(ConnectionError):
            try:
                answer = answer(self) if callable(answer) else answer
            finally:
                visit.end = time.monotonic()
            if answer is not None:
                self._send(answer if isinstance(answer, Reply) else Reply(answer))

    do_POST = do_GET  # noqa: N815

    def _send(self, reply):
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.send_response(reply.status)
        for name, value in ({"Content-Length": len(body)} | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass
