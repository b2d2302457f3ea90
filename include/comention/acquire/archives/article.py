"""An article as an archive holds it, before its text is cleaned."""

from datetime import datetime
from typing import NamedTuple

from comention.acquire.web.addresses import address_key, without_tracking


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


def place_of(url: str) -> tuple[str, str]:
    """Give the address to show and its unique key. Fragments count: archives number items so."""
    return without_tracking(url, keep_fragment=True), address_key(url, keep_fragment=True)
