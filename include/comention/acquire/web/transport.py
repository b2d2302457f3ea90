"""One HTTP request, bounded in time and size.

The timeout of the requests library applies to each read only, so connections are closed at a
deadline. A body is decompressed within a size limit. Its compression is detected from its bytes,
since the Content-Encoding header is often wrong.
"""

import http.client
import os
import re
import socket
import ssl
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self, cast

import brotli  # type: ignore[import-untyped]
import requests
import urllib3
from requests.adapters import HTTPAdapter
from requests.cookies import RequestsCookieJar
from requests.utils import DEFAULT_CA_BUNDLE_PATH, select_proxy
from urllib3.connection import HTTPConnection, HTTPSConnection

from comention.acquire.web.addresses import host_of
from comention.acquire.web.failures import FetchFailed, Refused
from comention.acquire.web.guard import is_private_host, private_refusal, resolve
from comention.errors import SettingsError
from comention.files.decoding import detect_encoding

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_BYTES = 10_000_000  # several times a heavy news page
ROBOT_NAME = "comention"

_USER_AGENT = f"{ROBOT_NAME}/{version('comention')} (automated news reader"
_ACCEPT = "text/html, application/rss+xml, application/atom+xml, application/xml, */*;q=0.8"
_NOT_TEXT = re.compile(r"(audio|video|image|font)/[\w.+-]+|application/(pdf|zip|vnd\.[\w.-]+)\b")
_CHARSET = re.compile(r"charset\s*=\s*[\"']?([\w.:-]{1,40})", re.IGNORECASE)
_INVALID_REQUEST = "the address or one of its headers is not valid"
_FAILURES = (OSError, ValueError, EOFError, zlib.error, urllib3.exceptions.HTTPError, FetchFailed)

# After this long, a host's next IP address is tried.
_CONNECT_SECONDS = 10

_GZIP = b"\x1f\x8b"
_ZSTD = b"\x28\xb5\x2f\xfd"
_MAX_LAYERS = 3  # a .gz file may be compressed again on its way
_MAX_MEMBERS = 100
_SAMPLE_BYTES = 4096
# A tenth of random bytes are among these, and hardly any of a text's.
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_DECOMPRESSION_ERRORS = (zlib.error, zstd.ZstdError, brotli.error)

# A decoder takes compressed bytes and a size limit. It returns the decompressed bytes, which stop
# soon after the limit, and whether they are complete.
_Decoder = Callable[[bytes, int], tuple[bytes, bool]]


@dataclass(frozen=True)
class Response:
    """A server's response to one request, with its body decompressed."""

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
    """An HTTP request, with its proxies and the limits on where it may go."""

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
    """Fetch and decompress a page or a feed. Every status is returned, even a redirect."""
    with exchange(request, seconds, stop) as response:
        body = _read(response, request.cut_at) if 200 <= response.status_code < 300 else b""
        return Response(request.url, response.status_code, response.headers, body)


@contextmanager
def exchange(
    request: Request, seconds: float, stop: threading.Event, *, silence: float | None = None
) -> Iterator[requests.Response]:
    """Send a request, and yield the response with its body unread. All HTTP passes through here.

    The connection is cut after ``seconds`` in all, after ``silence`` seconds without a byte, or
    when ``stop`` is set. Whatever goes wrong, also in reading the body, raises ``FetchFailed``.
    """
    proxied = bool(select_proxy(request.url, request.proxies))
    # In many offices only the proxy can resolve outside names, so an unknown host is left to it.
    if proxied and not request.private and is_private_host(host := host_of(request.url)):
        raise private_refusal(host)
    timed_out = FetchFailed(f"timed out: no whole response within {seconds:g} seconds")
    with TimedAdapter(seconds, stop, private=request.private or proxied) as adapter:
        try:
            prepared, wait = _prepared(request), silence or seconds
            with adapter.send(prepared, True, wait, proxies=request.proxies) as response:
                request.cookies.update(response.cookies)
                yield response
        except _FAILURES as error:
            # The cause is dropped, since the libraries' messages repeat the query and the headers.
            raise timed_out if adapter.expired else _explained(error) from None
        if adapter.expired:  # a truncated body may look complete
            raise timed_out


def _prepared(request: Request) -> requests.PreparedRequest:
    usual = {"Accept": _ACCEPT, "Accept-Encoding": "gzip", "Connection": "close"}
    headers = {**usual, **request.headers}
    method = "GET" if request.body is None else "POST"
    try:
        return requests.Request(
            method, request.url, headers, data=request.body, cookies=request.cookies
        ).prepare()
    except ValueError:
        raise Refused(_INVALID_REQUEST) from None


def _read(response: requests.Response, cut_at: int | None) -> bytes:
    if kind := _NOT_TEXT.match(response.headers.get("Content-Type", "").lower()):
        raise Refused(f"it is {kind[0][:80]}, not a page or a feed")
    if not cut_at:
        _check_size(response.raw.length_remaining or 0)
    packed, label = bytearray(), response.headers.get("Content-Encoding", "")
    for chunk in response.raw.stream(1 << 16, decode_content=False):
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
        return Refused(_INVALID_REQUEST)
    while cause := error.__cause__ or error.__context__:
        error = cause
    if isinstance(error, ssl.SSLCertVerificationError):
        return FetchFailed(f"its certificate is not trusted: {error.verify_message}")
    if isinstance(error, TimeoutError):
        return FetchFailed("timed out: the server fell silent")
    if isinstance(error, urllib3.exceptions.IncompleteRead | EOFError):
        return FetchFailed("the response was cut short")
    return FetchFailed(f"the connection failed: {type(error).__name__}: {str(error)[:100]!a}")


class TimedAdapter(HTTPAdapter):
    """Sends one request, for at most ``seconds`` or until ``stop`` is set.

    Connections are not reused, so that every request is checked by the private-network guard.
    """

    def __init__(self, seconds: float, stop: threading.Event, *, private: bool) -> None:
        super().__init__()
        self._seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._stop = stop
        self._private = private
        self._sockets: list[socket.socket] = []
        self._done = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._watcher.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._done.set()
        self._watcher.join()
        self.close()
        for opened in self._sockets:
            opened.close()

    @property
    def expired(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._deadline

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        """Make the pool ``conn`` use our connections. requests calls this before each request."""
        secure = conn.scheme == "https"
        conn.ConnectionCls = _SecureConnection if secure else _Connection
        conn.conn_kw["adapter"] = self
        if secure:
            bundle = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
            conn.conn_kw["ssl_context"] = _tls(bundle)

    def connect(self, host: str, port: int) -> socket.socket:
        """Open a socket to the first of the host's addresses that passes the guard and answers."""
        cause = "timed out"
        for family, address in resolve(host, port, private=self._private):
            if self.expired:
                break
            try:
                opened = socket.socket(family)
                self._sockets.append(opened)
                opened.settimeout(_CONNECT_SECONDS)
                opened.connect(address)
            except OSError as error:
                cause = (error.strerror or str(error)).lower()
            else:
                opened.settimeout(self._seconds)
                return opened.dup()  # TLS takes over its socket, and the watcher needs one too
        raise FetchFailed(f"cannot connect to {host}: {cause}")

    def _watch(self) -> None:
        while not self._done.wait(0.25):
            for opened in self._sockets if self.expired else ():
                with suppress(OSError):
                    opened.shutdown(socket.SHUT_RDWR)


class _FinalResponse(http.client.HTTPResponse):
    """Skips interim responses such as 103, as RFC 9110 asks. Python does so only for 100."""

    def _read_status(self) -> tuple[str, int, str]:
        version, status, reason = super()._read_status()  # type: ignore[misc]
        return version, http.client.CONTINUE if 101 < status < 200 else status, reason


class _Connection(HTTPConnection):
    response_class = _FinalResponse

    def __init__(self, *arguments: Any, adapter: TimedAdapter, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._adapter = adapter

    def _new_conn(self) -> socket.socket:
        opened = self._adapter.connect(self.host, self.port)
        opened.settimeout(cast(float, self.timeout))  # for the TLS handshake
        return opened


class _SecureConnection(_Connection, HTTPSConnection):
    pass


@cache
def _tls(bundle: str | None) -> ssl.SSLContext:
    """Load the trusted authorities, once: that costs more than a handshake."""
    context = ssl.create_default_context()
    path = Path(bundle or DEFAULT_CA_BUNDLE_PATH)
    try:
        context.load_verify_locations(*((None, path) if path.is_dir() else (path, None)))
    except OSError as error:
        raise SettingsError(f"REQUESTS_CA_BUNDLE: cannot load {bundle}: {error}.") from error
    return context


def unpack(body: bytes, label: str, limit: int, *, whole: bool = True) -> bytes:
    """Decompress gzip, deflate, Brotli and Zstandard. ``label`` is the Content-Encoding.

    A result longer than ``limit`` is incomplete. If ``whole`` is false, the body may be only the
    start of a response. A result that is not text raises ``FetchFailed``.

    >>> unpack(brotli.compress(b"<rss/>"), "br", 100), unpack(b"<rss/>", "gzip", 100)
    (b'<rss/>', b'<rss/>')
    """
    labels = set(re.findall(r"br|deflate|gzip|zstd", label.lower()))
    for _ in range(_MAX_LAYERS):
        plain = _unpack_once(body, labels, limit, whole)
        if plain is None:
            break
        if len(body := plain) > limit:
            return body
    if _is_binary(body):
        if labels & {"br", "deflate"}:
            raise FetchFailed("its compressed data is damaged or cut short")
        raise Refused("it is binary data, not a page or a feed")
    return body


def _unpack_once(body: bytes, labels: set[str], limit: int, whole: bool) -> bytes | None:
    marked = {_GZIP: ("gzip", _gzip), _ZSTD: ("Zstandard", _zstandard)}
    name, decoder = marked.get(body[:2]) or marked.get(body[:4]) or ("", None)
    decoders: list[_Decoder] = [decoder] if decoder else []
    if not decoder and (labels & {"br", "deflate"} or _is_binary(body)):  # no magic bytes
        decoders = [_zlib, _brotli, _deflate]
    for decode in decoders:
        with suppress(*_DECOMPRESSION_ERRORS):
            plain, finished = decode(body, limit)
            if finished or len(plain) > limit or (plain and not whole):
                return plain
    if name:
        raise FetchFailed(f"its {name} data is damaged or cut short")
    return None


def _members(new: Callable[[], Any], mark: bytes, packed: bytes, limit: int) -> tuple[bytes, bool]:
    """Decompress a stream, and any following streams that start with the magic bytes ``mark``."""
    plain = b""
    for _ in range(_MAX_MEMBERS):
        decoder = new()
        plain += decoder.decompress(packed, limit + 1 - len(plain))
        if not decoder.eof or len(plain) > limit:
            break
        if not mark or not (packed := decoder.unused_data).startswith(mark):
            return plain, True
    return plain, False


_gzip = partial(_members, partial(zlib.decompressobj, 16 + zlib.MAX_WBITS), _GZIP)
_zlib = partial(_members, zlib.decompressobj, b"")
_deflate = partial(_members, partial(zlib.decompressobj, -zlib.MAX_WBITS), b"")
_zstandard = partial(_members, zstd.ZstdDecompressor, _ZSTD)


def _brotli(packed: bytes, limit: int) -> tuple[bytes, bool]:
    decoder = brotli.Decompressor()
    return decoder.process(packed, output_buffer_limit=limit + 1), decoder.is_finished()


def _is_binary(body: bytes) -> bool:
    start = body[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(start)) <= max(3, len(start) / 25):
        return start.startswith(b"%PDF-")
    return not detect_encoding(start).startswith(("utf-16", "utf-32"))
