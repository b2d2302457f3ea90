"""Which of several copies of a story is kept."""

from datetime import datetime
from typing import Protocol


class Copy(Protocol):
    """What the choice needs to know of a stored document."""

    url: str | None
    published: datetime
    words: int | None  # None without a text
    partial: bool
    text_origin: str


def copy_rank(copy: Copy) -> tuple[object, ...]:
    """Sort the best copy first: a whole text before a teaser, then the earliest and the longest."""
    teaser = bool(copy.partial or copy.text_origin == "feed")
    return copy.words is None, teaser, copy.published, -(copy.words or 0), copy.url or ""
