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

# An archive may be of any length and the line slow, so it is silence that ends a download.
_SILENT_SECONDS = 60
_LONGEST_SECONDS = 7 * 86_400
_MAX_REDIRECTS = 30  # as in requests: a vendor's single sign-on takes many
_PASSING_STATUSES = {408, 425, 429}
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
    """Yield the file that the user has named, in chunks. Only a whole file ends without an error.

    It may lie on a private network, but a public host may not redirect there. ``headers``, and a
    login in the address or in ``~/.netrc``, go to the address's origin only. ``settings`` gives
    the contact for the User-Agent, and ``allow_private``.

    Trouble that may pass, such as taking over ``seconds``, raises ``DownloadFailed``. A status
    such as 404 raises ``DownloadRefused``, and a file over ``max_bytes`` an ``InputError``.
    """
    shown = without_secrets(address)
    if login := get_netrc_auth(address):
        basic = b64encode(":".join(login).encode()).decode()
        headers = {"Authorization": f"Basic {basic}", **headers}
    try:
        with _answer(address, headers, seconds, settings or FetchSettings()) as answer:
            _check_status(answer, shown)
            length, size = answer.raw.length_remaining, 0
            for chunk in _chunks(answer):
                size += len(chunk)
                if max_bytes and max(size, length or 0) > max_bytes:
                    raise too_large(shown, max_bytes)
                progress(answer.raw.tell(), length)
                yield chunk
    except TooManyRedirects:  # a broken single sign-on may be mended
        raise DownloadFailed(f"Cannot download {shown}: too many redirects.") from None
    except Refused as refusal:
        raise InputError(f"{shown}: {refusal}.") from None
    except FetchFailed as failure:
        raise DownloadFailed(f"Cannot download {shown}: {failure}.") from None


@contextmanager
def _answer(
    address: str, headers: Mapping[str, str], seconds: float, settings: FetchSettings
) -> Iterator[requests.Response]:
    """Follow an address's redirects, and yield the last answer with its body unread."""
    cookies, stop, end = RequestsCookieJar(), threading.Event(), time.monotonic() + seconds
    usual = {"User-Agent": user_agent(settings.contact), "Accept": "*/*"}
    answers: list[requests.Response] = []

    def ask(hop: Hop) -> Response:
        connection.close()  # that of the redirect which led here
        private = not hop.statuses or settings.allow_private or is_private_host(host_of(address))
        sent = {**usual, **headers} if hop.same_origin else usual  # any header may hold a key
        left = max(round(end - time.monotonic()), 1) if hop.statuses else seconds
        request = Request(hop.url, sent, cookies, private, get_environ_proxies(hop.url))
        answer = connection.enter_context(
            exchange(request, left, stop, silence=min(left, _SILENT_SECONDS))
        )
        answers.append(answer)
        return Response(hop.url, answer.status_code, answer.headers, b"")

    with ExitStack() as connection:
        follow(address, ask, _MAX_REDIRECTS)
        yield answers[-1]


def _check_status(answer: requests.Response, shown: str) -> None:
    status, now = answer.status_code, datetime.now(UTC)
    if status >= 500 or status in _PASSING_STATUSES:
        until = pause_asked(status, answer.headers.get("Retry-After"), now)
        wait = max((until - now).total_seconds(), 0) if until else None
        raise DownloadFailed(f"{shown} answered HTTP {status}. Try again later.", status, wait)
    if status >= 300:
        raise DownloadRefused(f"{shown} answered HTTP {status}.", status)


def _chunks(answer: requests.Response) -> Iterator[bytes]:
    if answer.headers.get("Content-Encoding", "").lower() != "gzip":
        return answer.iter_content(_CHUNK_BYTES)
    # urllib3 would not notice that gzip data ends early.
    return iter(partial(gzip.GzipFile(fileobj=answer.raw).read, _CHUNK_BYTES), b"")
