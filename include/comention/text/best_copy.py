"""Which of several copies of a story is kept."""

from datetime import datetime
from typing import Protocol


class Copy(Protocol):
    """What the choice needs to know of a stored document."""

    url: str
    published: datetime
    words: int
    partial: bool
    text_origin: str


def copy_rank(copy: Copy) -> tuple[object, ...]:
    """Sort the best copy first: a whole text before a teaser, then the earliest and the longest."""
    return copy.partial or copy.text_origin == "feed", copy.published, -copy.words, copy.url
