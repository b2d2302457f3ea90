"""Which of several copies or versions of a story is kept."""

import re
from datetime import datetime
from typing import Protocol

from comention.files.dates import why_impossible
from comention.text.document import Draft
from comention.text.duplicates import Wording, are_copies

_OPENING_CHARACTERS = 60  # about half a sentence
_SENTENCE_END = re.compile(r"[.!?…]+(?:\s+|$)|[。\n]+")
# In a revision, this share of the shorter text's characters is in sentences that both texts have.
_MIN_REVISION_OVERLAP = 0.6
_TEASER_DAYS = 2  # a feed and an archive may date one article this far apart


class Copy(Protocol):
    """The fields of a stored document that are needed to choose between copies."""

    url: str | None
    published: datetime
    words: int | None  # None without a text
    partial: bool
    text_origin: str


def copy_rank(copy: Copy) -> tuple[object, ...]:
    """Return a sort key for copies: a full text before a teaser, then the earliest and longest."""
    words, url = copy.words or 0, copy.url or ""
    return is_misdated(copy), copy.words is None, _is_teaser(copy), copy.published, -words, url


def is_misdated(copy: Copy) -> bool:
    """Return whether a document's date is a placeholder, as earlier releases could store."""
    return why_impossible(copy.published, now=copy.published) is not None


def is_fuller(new: Draft, old: Draft) -> bool:
    """Return whether a text should replace another at the same address.

    A full text replaces a shorter teaser, and any text replaces a snippet of itself.
    """
    if len(new.text) <= len(old.text):
        return False
    if _is_teaser(old) and not _is_teaser(new):
        return True
    return (
        len(new.text) >= 2 * len(old.text)
        and old.text[:_OPENING_CHARACTERS].rstrip(".…") in new.text
    )


def is_another_article(new: Draft, old: Draft) -> bool:
    """Return whether a text at a known address is a separate document, like a daily briefing.

    It is separate if its day differs and it is neither a copy nor a revision of the stored text.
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
    if shared >= _MIN_REVISION_OVERLAP * (sum(map(len, sentences)) + len(last)):
        return False
    one, other = Wording(new.text), Wording(old.text)
    return not (one.distinct & other.distinct and are_copies(one, other))


def _is_teaser(copy: Copy | Draft) -> bool:
    return bool(copy.partial or copy.text_origin == "feed")
