"""Why a request or a download brought nothing.

A ``FetchFailed`` is a result to record: a round goes on after it.
"""

from datetime import datetime
from http.client import responses

from comention.errors import ComentionError, InputError


class FetchFailed(ComentionError):
    """A request brought nothing. Unless a subclass says otherwise, a later one may succeed."""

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
    """A limit, a guard or the site itself rules this out, so that asking again is no use."""

    outcome = "refused"


class Unreadable(Refused):
    """A parser failed, crashed or took too long: a fault of this program more than of the site."""

    outcome = "error"


class Postponed(FetchFailed):
    """It is not this site's turn, which is no fault of the feed or the article."""

    outcome = "postponed"

    def __init__(self, reason: str, until: datetime | None = None) -> None:
        super().__init__(reason)
        self.until = until


class DownloadFailed(ComentionError):
    """The server is unreachable or in trouble, which may pass."""

    def __init__(
        self, message: str, status: int | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after = retry_after  # the seconds that the server asked to wait


class DownloadRefused(InputError):
    """The server answered that it will not give the file."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status
