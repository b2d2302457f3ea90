"""Downloading a file of any size, through the same transport as feeds and pages."""

import gzip
import threading
import time
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import partial

import requests
from requests.cookies import RequestsCookieJar
from requests.utils import get_environ_proxies, get_netrc_auth

from comention.acquire.web.addresses import host_of, without_secrets
from comention.acquire.web.failures import DownloadFailed, DownloadRefused, FetchFailed, Refused
from comention.acquire.web.guard import is_private_host
from comention.acquire.web.redirects import Hop, TooManyRedirects, follow
from comention.acquire.web.sites import pause_asked
from comention.acquire.web.transport import Request, Response, exchange, user_agent
from comention.errors import InputError
from comention.files.progress import Progress
from comention.files.unpacking import too_large
from comention.settings.sections import FetchSettings

# An archive may be huge and the connection slow, so the real limit is the time without any data.
_SILENT_SECONDS = 60
_LONGEST_SECONDS = 7 * 86_400
_MAX_REDIRECTS = 30  # as in requests: a vendor's single sign-on takes many
_TRANSIENT_STATUSES = {408, 425, 429}
_CHUNK_BYTES = 1 << 20


def download(
    address: str,
    headers: Mapping[str, str],
    progress: Progress,
    *,
    max_bytes: int | None = None,
    seconds: float = _LONGEST_SECONDS,
    settings: FetchSettings | None = None,
) -> Iterator[bytes]:
    """Yield a file that the user has named, in chunks. An incomplete download raises an error.

    It may lie on a private network, but a public host may not redirect there. ``headers``, and a
    login in the address or in ``~/.netrc``, go to the address's origin only. ``settings`` gives
    the contact for the User-Agent, and ``allow_private``.

    A transient problem, such as taking longer than ``seconds``, raises ``DownloadFailed``. A status
    such as 404 raises ``DownloadRefused``, and a file over ``max_bytes`` an ``InputError``.
    """
    shown = without_secrets(address)
    if login := get_netrc_auth(address):
        basic = b64encode(":".join(login).encode()).decode()
        headers = {"Authorization": f"Basic {basic}", **headers}
    try:
        with _final_response(address, headers, seconds, settings or FetchSettings()) as response:
            _check_status(response, shown)
            length, size = response.raw.length_remaining, 0
            for chunk in _chunks(response):
                size += len(chunk)
                if max_bytes and max(size, length or 0) > max_bytes:
                    raise too_large(shown, max_bytes)
                progress(response.raw.tell(), length)
                yield chunk
    except TooManyRedirects:  # a broken single sign-on may be mended
        raise DownloadFailed(f"Cannot download {shown}: too many redirects.") from None
    except Refused as refusal:
        raise InputError(f"{shown}: {refusal}.") from None
    except FetchFailed as failure:
        raise DownloadFailed(f"Cannot download {shown}: {failure}.") from None


@contextmanager
def _final_response(
    address: str, headers: Mapping[str, str], seconds: float, settings: FetchSettings
) -> Iterator[requests.Response]:
    """Follow an address's redirects, and yield the last response with its body unread."""
    cookies, stop, end = RequestsCookieJar(), threading.Event(), time.monotonic() + seconds
    default_headers = {"User-Agent": user_agent(settings.contact), "Accept": "*/*"}
    responses: list[requests.Response] = []

    def send_hop(hop: Hop) -> Response:
        connection.close()  # close the connection of the previous redirect
        private = not hop.statuses or settings.allow_private or is_private_host(host_of(address))
        sent = (
            {**default_headers, **headers} if hop.same_origin else default_headers
        )  # any header may hold a key
        left = max(round(end - time.monotonic()), 1) if hop.statuses else seconds
        request = Request(hop.url, sent, cookies, private, get_environ_proxies(hop.url))
        response = connection.enter_context(
            exchange(request, left, stop, silence=min(left, _SILENT_SECONDS))
        )
        responses.append(response)
        return Response(hop.url, response.status_code, response.headers, b"")

    with ExitStack() as connection:
        follow(address, send_hop, _MAX_REDIRECTS)
        yield responses[-1]


def _check_status(response: requests.Response, shown: str) -> None:
    status, now = response.status_code, datetime.now(UTC)
    if status >= 500 or status in _TRANSIENT_STATUSES:
        until = pause_asked(status, response.headers.get("Retry-After"), now)
        wait = max((until - now).total_seconds(), 0) if until else None
        raise DownloadFailed(f"{shown} answered HTTP {status}. Try again later.", status, wait)
    if status >= 300:
        raise DownloadRefused(f"{shown} answered HTTP {status}.", status)


def _chunks(response: requests.Response) -> Iterator[bytes]:
    if response.headers.get("Content-Encoding", "").lower() != "gzip":
        return response.iter_content(_CHUNK_BYTES)
    # urllib3 would not notice that gzip data ends early.
    return iter(partial(gzip.GzipFile(fileobj=response.raw).read, _CHUNK_BYTES), b"")
