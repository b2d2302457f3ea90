"""Which of several copies or versions of a story is kept."""

from datetime import datetime
from typing import Protocol

from comention.text.document import Draft

_OPENING = 60  # characters: about half a sentence


class Copy(Protocol):
    """What the choice needs to know of a stored document."""

    url: str | None
    published: datetime
    words: int | None  # None without a text
    partial: bool
    text_origin: str


def copy_rank(copy: Copy) -> tuple[object, ...]:
    """Sort the best copy first: a whole text before a teaser, then the earliest and the longest."""
    words, url = copy.words or 0, copy.url or ""
    return copy.words is None, _is_teaser(copy), copy.published, -words, url


def is_fuller(new: Draft, old: Draft) -> bool:
    """Tell whether a text should replace another at the same address.

    A whole text replaces a shorter teaser, and any text replaces a snippet of itself.
    """
    if len(new.text) <= len(old.text):
        return False
    if _is_teaser(old) and not _is_teaser(new):
        return True
    return len(new.text) >= 2 * len(old.text) and old.text[:_OPENING].rstrip(".…") in new.text


def _is_teaser(copy: Copy | Draft) -> bool:
    return bool(copy.partial or copy.text_origin == "feed")
