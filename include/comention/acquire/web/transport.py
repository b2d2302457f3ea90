"""One HTTP request, bounded in time and size."""

import re
import ssl
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version

import requests
import urllib3
from requests.cookies import RequestsCookieJar
from requests.utils import select_proxy

from comention.acquire.web.addresses import host_of
from comention.acquire.web.connections import TimedAdapter
from comention.acquire.web.failures import FetchFailed, Refused
from comention.acquire.web.guard import is_private_host, private_refusal
from comention.acquire.web.unpacking import unpack

MAX_BYTES = 10_000_000  # several times a heavy news page
ROBOT_NAME = "comention"

_USER_AGENT = f"{ROBOT_NAME}/{version('comention')} (automated news reader"
_ACCEPT = "text/html, application/rss+xml, application/atom+xml, application/xml, */*;q=0.8"
_NOT_TEXT = re.compile(r"(audio|video|image|font)/[\w.+-]+|application/(pdf|zip|vnd\.[\w.-]+)\b")
_CHARSET = re.compile(r"charset\s*=\s*[\"']?([\w.:-]{1,40})", re.IGNORECASE)
_UNUSABLE = "the address or one of its headers is not valid"
_FAILURES = (OSError, ValueError, EOFError, zlib.error, urllib3.exceptions.HTTPError, FetchFailed)


@dataclass(frozen=True)
class Response:
    """A server's answer to one request, with its body unpacked."""

    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes  # read only on success
    moved: bool = False  # reached by permanent redirects alone

    @property
    def charset(self) -> str | None:
        found = _CHARSET.search(self.headers.get("Content-Type", ""))
        return found[1] if found else None


@dataclass(frozen=True)
class Request:
    """What to ask for, and by which way it may be reached."""

    url: str
    headers: Mapping[str, str]
    cookies: RequestsCookieJar  # some sites set one and redirect until it comes back
    private: bool  # whether it may go to a private address
    proxies: dict[str, str]
    body: bytes | None = None  # makes it a POST
    cut_at: int | None = None  # read only so many bytes, rather than refuse a longer body


def user_agent(contact: str) -> str:
    """Name this program to a site, with the user's ``fetch.contact`` if there is one."""
    return f"{_USER_AGENT}; {contact})" if contact else f"{_USER_AGENT})"


def send(request: Request, seconds: float, stop: threading.Event) -> Response:
    """Get a page or a feed, whole and unpacked. Any status is a response, a redirect too."""
    with exchange(request, seconds, stop) as answer:
        body = _read(answer, request.cut_at) if 200 <= answer.status_code < 300 else b""
        return Response(request.url, answer.status_code, answer.headers, body)


@contextmanager
def exchange(
    request: Request, seconds: float, stop: threading.Event, *, silence: float | None = None
) -> Iterator[requests.Response]:
    """Send a request, and yield the answer with its body unread. All HTTP passes through here.

    The connection is cut after ``seconds`` in all, after ``silence`` seconds without a byte, or
    when ``stop`` is set. Whatever goes wrong, also in reading the body, raises ``FetchFailed``.
    """
    proxied = bool(select_proxy(request.url, request.proxies))
    # In many offices only the proxy knows outside names, so an unknown one is left to it.
    if proxied and not request.private and is_private_host(host := host_of(request.url)):
        raise private_refusal(host)
    late = FetchFailed(f"timed out: no whole response within {seconds:g} seconds")
    with TimedAdapter(seconds, stop, private=request.private or proxied) as adapter:
        try:
            prepared, wait = _prepared(request), silence or seconds
            with adapter.send(prepared, True, wait, proxies=request.proxies) as answer:
                request.cookies.update(answer.cookies)
                yield answer
        except _FAILURES as error:
            # Without its cause, since the libraries' messages repeat the query and the headers.
            raise late if adapter.expired else _explained(error) from None
        if adapter.expired:  # a body that was cut may look whole
            raise late


def _prepared(request: Request) -> requests.PreparedRequest:
    usual = {"Accept": _ACCEPT, "Accept-Encoding": "gzip", "Connection": "close"}
    headers = {**usual, **request.headers}
    method = "GET" if request.body is None else "POST"
    try:
        return requests.Request(
            method, request.url, headers, data=request.body, cookies=request.cookies
        ).prepare()
    except ValueError:
        raise Refused(_UNUSABLE) from None


def _read(answer: requests.Response, cut_at: int | None) -> bytes:
    if kind := _NOT_TEXT.match(answer.headers.get("Content-Type", "").lower()):
        raise Refused(f"it is {kind[0][:80]}, not a page or a feed")
    if not cut_at:
        _check_size(answer.raw.length_remaining or 0)
    packed, label = bytearray(), answer.headers.get("Content-Encoding", "")
    for chunk in answer.raw.stream(1 << 16, decode_content=False):
        packed += chunk
        if cut_at and len(packed) > cut_at:
            return unpack(bytes(packed), label, cut_at, whole=False)[:cut_at]
        _check_size(len(packed))
    body = unpack(bytes(packed), label, cut_at or MAX_BYTES)[:cut_at]
    _check_size(len(body))
    return body


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Refused(f"too large: over the limit of {MAX_BYTES // 10**6} MB after decompression")


def _explained(error: BaseException) -> FetchFailed:
    if isinstance(error, FetchFailed):
        return error
    if isinstance(error, ValueError) and not isinstance(error, requests.exceptions.InvalidHeader):
        return Refused(_UNUSABLE)
    while cause := error.__cause__ or error.__context__:
        error = cause
    if isinstance(error, ssl.SSLCertVerificationError):
        return FetchFailed(f"its certificate is not trusted: {error.verify_message}")
    if isinstance(error, TimeoutError):
        return FetchFailed("timed out: the server fell silent")
    if isinstance(error, urllib3.exceptions.IncompleteRead | EOFError):
        return FetchFailed("the response was cut short")
    return FetchFailed(f"the connection failed: {type(error).__name__}: {str(error)[:100]!a}")
