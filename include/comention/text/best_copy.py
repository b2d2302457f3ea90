"""Which of several copies or versions of a story is kept."""

import re
from datetime import datetime
from typing import Protocol

from comention.files.dates import why_impossible
from comention.text.document import Draft
from comention.text.duplicates import Wording, are_copies

_OPENING = 60  # characters: about half a sentence
_SENTENCE_END = re.compile(r"[.!?…]+(?:\s+|$)|[。\n]+")
_KEPT_BY_A_REVISION = (
    0.6  # of the shorter text's characters stand in sentences that both texts have
)
_TEASER_DAYS = 2  # a feed and an archive may date one article this far apart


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
    return is_misdated(copy), copy.words is None, _is_teaser(copy), copy.published, -words, url


def is_misdated(copy: Copy) -> bool:
    """Tell whether a document has a placeholder for a date, which earlier versions stored."""
    return why_impossible(copy.published, now=copy.published) is not None


def is_fuller(new: Draft, old: Draft) -> bool:
    """Tell whether a text should replace another at the same address.

    A whole text replaces a shorter teaser, and any text replaces a snippet of itself.
    """
    if len(new.text) <= len(old.text):
        return False
    if _is_teaser(old) and not _is_teaser(new):
        return True
    return len(new.text) >= 2 * len(old.text) and old.text[:_OPENING].rstrip(".…") in new.text


def is_another_article(new: Draft, old: Draft) -> bool:
    """Tell whether a text at a known address is a document of its own, as a daily briefing is.

    It is if it has another day, and is neither a copy nor a revision of the text that is there.
    """
    days_apart = abs((new.published.date() - old.published.date()).days)
    # A teaser need not share a word with its article.
    if not days_apart or (_is_teaser(new) != _is_teaser(old) and days_apart <= _TEASER_DAYS):
        return False
    shorter, longer = sorted((new.text or new.title, old.text or old.title), key=len)
    *sentences, last = [*filter(None, _SENTENCE_END.split(shorter))] or [""]
    both = set(_SENTENCE_END.split(longer))
    # A snippet breaks off within its last sentence.
    shared = sum(len(each) for each in sentences if each in both) + len(last) * (last in longer)
    if shared >= _KEPT_BY_A_REVISION * (sum(map(len, sentences)) + len(last)):
        return False
    one, other = Wording(new.text), Wording(old.text)
    return not (one.distinct & other.distinct and are_copies(one, other))


def _is_teaser(copy: Copy | Draft) -> bool:
    return bool(copy.partial or copy.text_origin == "feed")
