"""An article as an archive holds it, before its text is cleaned."""

import re
from datetime import datetime
from typing import NamedTuple

from comention.acquire.web.addresses import address_key, is_web_address, without_tracking

# Most addresses have no login, port, query or escape, and so need no full parsing.
_PLAIN = re.compile(
    r"https?://(?:www\.)?+(?P<page>(?:[a-z\d-]{1,63}\.){1,3}[a-z]{2,20}(?:/[\w/.,~-]*)?)"
    r"(?P<fragment>#[\w-]+)?",
    re.ASCII,
)


class ArchivedArticle(NamedTuple):
    """One row or record. It has ``text`` or ``html``; only ``html`` may come without a date."""

    line: int
    url: str
    address: str
    source: str
    title: str = ""
    published: datetime | None = None
    text: str = ""
    html: str | bytes = ""
    charset: str | None = None
    crawled: datetime | None = None


class PartialArticle(ArchivedArticle):
    """An article whose ``text`` is only a summary, or the start of the full text."""

    __slots__ = ()


def place_of(url: str) -> tuple[str, str]:
    """Return (address to show, unique key). The fragment is kept: archives use it for items."""
    if plain := _PLAIN.fullmatch(url):
        return url, plain["page"].rstrip("/") + (plain["fragment"] or "")
    return without_tracking(url, keep_fragment=True), address_key(url, keep_fragment=True)


def place_on_web(url: str) -> tuple[str, str] | tuple[None, None]:
    """Return ``place_of`` for a web address, or (None, None) for a citation or anything else."""
    return place_of(url) if _PLAIN.fullmatch(url) or is_web_address(url) else (None, None)
