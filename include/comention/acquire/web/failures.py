"""The exceptions for failed requests and downloads.

A ``FetchFailed`` is an expected result: it is recorded, and the round of polling continues.
"""

from datetime import datetime
from http.client import responses

from comention.errors import ComentionError, InputError


class FetchFailed(ComentionError):
    """A request failed. Unless a subclass says otherwise, a retry may succeed."""

    outcome = "failed"

    @property
    def recorded(self) -> str:
        """The failure as ``documents.failure`` holds it, such as "failed: HTTP 404 Not Found"."""
        return f"{self.outcome}: {self}"


class BadStatus(FetchFailed):
    """The server answered with an error, such as 404 or 500."""

    def __init__(self, status: int) -> None:
        super().__init__(f"HTTP {status} {responses.get(status, '')}".rstrip())
        self.status = status


class Refused(FetchFailed):
    """A limit, a guard or the site itself forbids the request, so a retry is pointless."""

    outcome = "refused"


class Unreadable(Refused):
    """A parser failed, crashed or took too long, which is this program's fault, not the site's."""

    outcome = "error"


class Postponed(FetchFailed):
    """The request must wait, as for a rate limit. This is no fault of the feed or the article."""

    outcome = "postponed"

    def __init__(self, reason: str, until: datetime | None = None) -> None:
        super().__init__(reason)
        self.until = until


class DownloadFailed(ComentionError):
    """The server is unreachable or failing, which may be temporary."""

    def __init__(
        self, message: str, status: int | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after = retry_after  # the seconds that the server asked to wait


class DownloadRefused(InputError):
    """The server refused to send the file, with a status such as 404."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status
