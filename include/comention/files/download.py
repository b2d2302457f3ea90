"""Fetching a file that the user named by its address."""

from collections.abc import Iterator, Mapping
from urllib.parse import urlsplit

from comention.errors import ComentionError, InputError
from comention.files.progress import Progress

_SILENT_SECONDS = 60
_PASSING_STATUSES = {408, 425, 429}


class DownloadFailed(ComentionError):
    """The server is unreachable or in trouble, which may pass."""


class DownloadRefused(InputError):
    """The server answered that it will not give the file."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def is_address(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def without_secrets(address: str) -> str:
    """The address for messages: a login or a query may hold a key."""
    try:
        parts = urlsplit(address)
    except ValueError as error:
        raise InputError(f"The address is not valid: {error}.") from error
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def download(address: str, headers: Mapping[str, str], progress: Progress) -> Iterator[bytes]:
    import requests

    class Session(requests.Session):
        def rebuild_auth(
            self, prepared_request: requests.PreparedRequest, response: requests.Response
        ) -> None:
            # requests keeps only Authorization from other hosts, but any header may hold a key.
            if self.should_strip_auth(response.url, prepared_request.url):  # type: ignore[no-untyped-call]
                for name in (*headers, "Authorization"):
                    prepared_request.headers.pop(name, None)

    shown = without_secrets(address)
    sent = {"User-Agent": "comention", **headers}
    try:
        with (
            Session() as session,
            session.get(address, headers=sent, stream=True, timeout=_SILENT_SECONDS) as response,
        ):
            status = response.status_code
            if status >= 500 or status in _PASSING_STATUSES:
                raise DownloadFailed(f"{shown} answered HTTP {status}. Try again later.")
            if status >= 300:
                raise DownloadRefused(f"{shown} answered HTTP {status}.", status)
            length = response.headers.get("Content-Length", "")
            for chunk in response.iter_content(1 << 20):
                progress(response.raw.tell(), int(length) if length.isdecimal() else None)
                yield chunk
    # requests' own messages would repeat the query and the headers.
    except ValueError:
        raise InputError(f"{shown}: the address or one of its headers is not valid.") from None
    except requests.RequestException as error:
        causes = {
            requests.exceptions.SSLError: "its certificate or TLS set-up is not accepted",
            requests.Timeout: f"no answer within {_SILENT_SECONDS} seconds",
            requests.TooManyRedirects: "too many redirects",
            requests.ConnectionError: "the connection failed",
        }
        known = (cause for kind, cause in causes.items() if isinstance(error, kind))
        cause = next(known, "the answer broke off")
        raise DownloadFailed(f"Cannot download {shown}: {cause}.") from None
