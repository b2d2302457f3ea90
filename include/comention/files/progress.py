"""The callback through which long-running work reports its progress."""

from collections.abc import Callable

# Called with the amount done, and the total amount if that is known.
Progress = Callable[[int, int | None], None]


def no_progress(done: int, total: int | None) -> None:
    """Ignore progress: the default for callers that draw no bar."""
