"""Following redirects, whether by HTTP status or by a page's ``meta`` refresh."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from comention.acquire.web.addresses import absolute, address_key, may_share_login, with_login_of
from comention.acquire.web.failures import Refused
from comention.acquire.web.parsing import contained
from comention.acquire.web.transport import Response
from comention.text.html.tree import decode_markup, parse

PERMANENT = frozenset((301, 308))

_REDIRECTS = PERMANENT | {302, 303, 307}
# A longer page, or one with a longer refresh delay, is real content and not a redirect.
_LONGEST_STUB_BYTES = 10_000
_REFRESH = re.compile(r"""\s*[0-5](?:\.\d*)?\s*[;,]\s*(?:url\s*=\s*)?["']?(.*?)["']?""", re.I)


@dataclass(frozen=True)
class Hop:
    """One address in a chain of redirects."""

    url: str
    statuses: tuple[int, ...] = ()  # of the redirects that led here
    same_origin: bool = True  # whether every hop so far may receive the first address's login


class TooManyRedirects(Refused):
    """A chain of redirects is over its limit. ``status`` is that of the last one."""

    def __init__(self, limit: int, status: int) -> None:
        super().__init__(f"too many redirects: over the limit of {limit}")
        self.status = status


def follow(
    url: str, ask: Callable[[Hop], Response], limit: int, *, meta_refresh: bool = False
) -> Response:
    """Follow up to ``limit`` redirects, and return the first response that is not a redirect.

    ``ask`` sends each request, or raises if its caller's guards forbid it. A login in the address
    is passed on within its origin only.
    """
    hop = Hop(url)
    while len(hop.statuses) <= limit:
        response = ask(hop)
        target = redirect_of(response if meta_refresh else replace(response, body=b""))
        if not target:
            return replace(response, moved=bool(hop.statuses) and {*hop.statuses} <= PERMANENT)
        hop = Hop(
            with_login_of(hop.url, target),
            (*hop.statuses, response.status),
            hop.same_origin and may_share_login(hop.url, target),
        )
    raise TooManyRedirects(limit, hop.statuses[-1])


def redirect_of(response: Response) -> str | None:
    """Return the address to which a response redirects, or None if it is not a redirect."""
    if response.status in _REDIRECTS and (location := response.headers.get("Location")):
        return absolute(_header_text(location), response.url)
    if len(response.body) <= _LONGEST_STUB_BYTES and b"refresh" in response.body.lower():
        with contained():
            return _refresh(response)
    return None


def _refresh(response: Response) -> str | None:
    root = parse(decode_markup(response.body, response.charset))
    for meta in root.iterfind("head/meta"):  # not those in noscript, or in a feed's entries
        found = _REFRESH.fullmatch(meta.get("content", "").strip())
        if found and meta.get("http-equiv", "").lower() == "refresh":
            target = absolute(found[1], response.url)
            return None if address_key(target) == address_key(response.url) else target
    return None


def _header_text(value: str) -> str:
    """Decode a header again as UTF-8, in which servers write addresses. It arrives as Latin-1."""
    try:
        return value.encode("latin-1").decode()
    except UnicodeError:
        return value
