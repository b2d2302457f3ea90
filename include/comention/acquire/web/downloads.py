"""Downloading a file of any size, through the same transport as feeds and pages."""

import threading
from base64 import b64encode
from collections.abc import Iterator, Mapping
from urllib.parse import urlsplit

from requests.cookies import RequestsCookieJar
from requests.utils import get_environ_proxies, get_netrc_auth

from comention.acquire.web.addresses import may_share_login, with_login_of
from comention.acquire.web.failures import FetchFailed, Refused
from comention.acquire.web.redirects import redirect_of
from comention.acquire.web.transport import Request, Response, exchange, user_agent
from comention.errors import ComentionError, InputError
from comention.files.progress import Progress

# An archive may be of any length and the line slow, so it is silence that ends a download.
_SILENT_SECONDS = 60
_LONGEST_SECONDS = 7 * 86_400
_MAX_REDIRECTS = 30  # as in requests: a vendor's single sign-on takes many
_PASSING_STATUSES = {408, 425, 429}


class DownloadFailed(ComentionError):
    """The server is unreachable or in trouble, which may pass."""


class DownloadRefused(InputError):
    """The server answered that it will not give the file."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def is_address(source: object) -> bool:
    """Whether a FILE argument is a web address rather than a path."""
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def without_secrets(address: str) -> str:
    """Give an address for messages, without its login and query, which may hold a key."""
    try:
        parts = urlsplit(address)
    except ValueError as error:
        raise InputError(f"The address is not valid: {error}.") from error
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def download(address: str, headers: Mapping[str, str], progress: Progress) -> Iterator[bytes]:
    """Yield the file that the user has named, in chunks. It may lie on a private network.

    ``headers``, and a login in the address or in ``~/.netrc``, go to the address's origin only.
    """
    shown = without_secrets(address)
    if login := get_netrc_auth(address):
        basic = b64encode(":".join(login).encode()).decode()
        headers = {"Authorization": f"Basic {basic}", **headers}
    try:
        yield from _chunks(address, headers, progress)
    except Refused as refusal:
        raise InputError(f"{shown}: {refusal}.") from None
    except FetchFailed as failure:
        raise DownloadFailed(f"Cannot download {shown}: {failure}.") from None


def _chunks(url: str, headers: Mapping[str, str], progress: Progress) -> Iterator[bytes]:
    shown, cookies, stop = without_secrets(url), RequestsCookieJar(), threading.Event()
    for _ in range(_MAX_REDIRECTS + 1):
        sent = {"User-Agent": user_agent(""), "Accept": "*/*", **headers}
        request = Request(url, sent, cookies, True, get_environ_proxies(url))
        with exchange(request, _LONGEST_SECONDS, stop, silence=_SILENT_SECONDS) as answer:
            status, length = answer.status_code, answer.raw.length_remaining
            if target := redirect_of(Response(url, status, answer.headers, b"")):
                headers = headers if may_share_login(url, target) else {}  # any may hold a key
                url = with_login_of(url, target)
                continue
            if status >= 500 or status in _PASSING_STATUSES:
                raise DownloadFailed(f"{shown} answered HTTP {status}. Try again later.")
            if status >= 300:
                raise DownloadRefused(f"{shown} answered HTTP {status}.", status)
            for chunk in answer.iter_content(1 << 20):
                progress(answer.raw.tell(), length)
                yield chunk
            return
    raise FetchFailed("too many redirects")
