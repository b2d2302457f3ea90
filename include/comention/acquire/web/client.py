"""The polite HTTP client: robots.txt, per-site rate limits, Retry-After and guarded redirects."""

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache

from protego import Protego
from requests.cookies import RequestsCookieJar
from requests.utils import get_environ_proxies, select_proxy

from comention.acquire.web.addresses import (
    host_of,
    is_public_name,
    is_web_address,
    origin_of,
    shown_address,
    site_of,
)
from comention.acquire.web.failures import BadStatus, FetchFailed, Postponed, Refused
from comention.acquire.web.guard import private_refusal
from comention.acquire.web.redirects import Hop, follow
from comention.acquire.web.sites import Deadline, Ledger, Site, pause_asked
from comention.acquire.web.transport import ROBOT_NAME, Request, Response, send, user_agent
from comention.settings.sections import FetchSettings

MAX_REDIRECTS = 10  # twice what RFC 9309 asks for; click counters take three or four
_MAX_CRAWL_DELAY = 60  # seconds; with more, a round could hardly fetch a feed and its articles
_MAX_ROBOTS_BYTES = 512_000  # RFC 9309 asks to read at least 500 KiB


@dataclass
class _Robots:
    lock: threading.Lock = field(default_factory=threading.Lock)
    rules: Protego | None = None
    failure: str | None = None


class Client:
    """Fetches feeds and pages during one round of polling. It is thread-safe."""

    def __init__(self, settings: FetchSettings, ledger: Ledger, deadline: Deadline) -> None:
        self._settings = settings
        self._ledger = ledger
        self._deadline = deadline
        self._sites: dict[str, Site] = {}
        self._robots: dict[tuple[str, bool], _Robots] = {}
        self._proxies = cache(get_environ_proxies)  # a look-up takes as long as a request

    def get(self, url: str, own_host: str, validators: Mapping[str, str] = {}) -> Response:
        """Get an address, following its redirects, or raise ``FetchFailed``.

        The response is a success, or a 304 to the conditional headers in ``validators``. Only
        ``own_host``, the feed's host, may be on a private network. Pass "" for a feed that is not
        trusted to reach one.
        """
        return self._follow(url, own_host, validators, ask_robots=True)

    def _follow(
        self, url: str, own_host: str, validators: Mapping[str, str], *, ask_robots: bool
    ) -> Response:
        headers = {"User-Agent": user_agent(self._settings.contact), **validators}
        cookies, cut_at = RequestsCookieJar(), None if ask_robots else _MAX_ROBOTS_BYTES

        def send_hop(hop: Hop) -> Response:
            url = hop.url
            if not is_web_address(url):
                raise Refused(f"{shown_address(url)[:80]!a} is not an http or https address")
            if ask_robots:
                self._check_robots(url, own_host)
            private, proxies = self._may_be_private(url, own_host), self._proxies(origin_of(url))
            if select_proxy(url, proxies) and not (
                private or own_host or is_public_name(host_of(url))
            ):
                raise private_refusal(host_of(url))  # only the proxy can resolve this name
            return self._send(Request(url, headers, cookies, private, proxies, cut_at=cut_at))

        response = follow(url, send_hop, MAX_REDIRECTS, meta_refresh=True)
        if 200 <= response.status < 300 or (response.status == 304 and validators):
            return response
        raise Refused("HTTP 410 Gone") if response.status == 410 else BadStatus(response.status)

    def _may_be_private(self, url: str, own_host: str) -> bool:
        return self._settings.allow_private or host_of(url) == own_host != ""

    def _site(self, url: str) -> Site:
        name, delay = site_of(url), self._settings.delay_seconds
        return self._sites.setdefault(name, Site(name, delay, self._ledger, self._deadline))

    def _send(self, request: Request) -> Response:
        site = self._site(request.url)
        with site.turn():
            started, answered = time.monotonic(), False
            seconds = min(self._settings.timeout_seconds, self._deadline.left())
            try:
                response = send(request, seconds, self._deadline.stop)
                answered = response.status < 500 and response.status != 429
            finally:
                spent = time.monotonic() - started + site.delay
                site.patience += spent if answered else -spent
                if not answered:
                    # Raises if the round ended, which is not the site's fault.
                    self._deadline.left()
            asked = response.headers.get("Retry-After")
            if until := pause_asked(response.status, asked, datetime.now(UTC)):
                raise Postponed(f"HTTP {response.status}: {site.pause(until)}", until)
        return response

    def _check_robots(self, url: str, own_host: str) -> None:
        address = f"{origin_of(url)}/robots.txt"
        robots = self._robots.setdefault((address, self._may_be_private(url, own_host)), _Robots())
        with robots.lock:
            if robots.rules is None and robots.failure is None:
                self._read_robots(robots, address, own_host)
        if robots.rules is None:
            raise FetchFailed(f"{robots.failure} (asking for robots.txt)")
        if not robots.rules.can_fetch(url, ROBOT_NAME):
            raise Refused("robots.txt disallows it")

    def _read_robots(self, robots: _Robots, address: str, own_host: str) -> None:
        """Fetch robots.txt. RFC 9309: a missing file allows all, an unreachable one nothing."""
        try:
            body = self._follow(address, own_host, {}, ask_robots=False).body
        except FetchFailed as failure:
            if isinstance(failure, Postponed):
                raise
            if not isinstance(failure, Refused) and getattr(failure, "status", 500) >= 500:
                robots.failure = str(failure)
                return
            body = b""
        # Drop the last line: a truncated rule would disallow more than intended.
        if len(body) == _MAX_ROBOTS_BYTES:
            body = body[: max(body.rfind(b"\n"), body.rfind(b"\r"))]
        robots.rules = Protego.parse(body.decode("utf-8-sig", "replace"))
        site = self._site(address)
        asked = robots.rules.crawl_delay(ROBOT_NAME) or 0
        site.delay = max(site.delay, min(asked, _MAX_CRAWL_DELAY))
