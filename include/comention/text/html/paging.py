"""Finding the next page of an article that a site has split over several.

``rel="next"`` alone proves nothing, since blogs put it on the link to their next story. The
address must be this page's own, with the next number.
"""

import re
from itertools import islice
from typing import NamedTuple
from urllib.parse import parse_qsl, urljoin, urlsplit

from lxml import etree

from comention.text.html.roles import in_comments
from comention.text.html.words import words_for

_PAGE = r"(?:page|pagina|pagenum|pagenumber|pageno|page_no|paged|pg|pn|seite|sayfa|strona|p)"
_PAGE_KEY = re.compile(_PAGE, re.IGNORECASE)
_NUMBERED_PATH = re.compile(rf"(.+?)[/_,-](?:({_PAGE})[/_-]?)?(\d\d?)", re.IGNORECASE)
_EXTENSION = re.compile(r"(?:\.[a-z]{3,5}|/)$")
_MAY_BE_NUMBERED = re.compile(
    rf"[/_,-](?:{_PAGE}[/_-]?)?\d\d?(?:/|\.[a-z]{{3,5}})?(?:$|[?#])|[?&]{_PAGE}=\d\d?\b|^\d|^page",
    re.IGNORECASE,
)
_NEXT_PAGE = re.compile(
    rf"[\W\d]*(?:{words_for('next')}\W*|.{{0,12}}{words_for('page')}.{{0,15}})?", re.IGNORECASE
)
_TRACKING = re.compile(r"utm_.*|ref|src|rss|cmp|.*clid", re.IGNORECASE)
# How a link that omits the article's name may start.
_RELATIVE = ("?", "./", "../", "page", *"23456789")
_LONGEST_ADDRESS = 2000
_MAX_LINKS = 50


class _PagedAddress(NamedTuple):
    """An address, split into the part that identifies the article and the page number."""

    article: tuple[str, str, frozenset[tuple[str, str]]]  # host, path and query
    number: int
    says_page: bool  # true for "?page=2", false for "/2"


def next_page(root: etree._Element, url: str) -> str | None:
    """Return the address of the next page of the article at ``url``, if the page links to one."""
    if not (here := _interpretations(url)):
        return None
    host, path, _ = here[-1].article
    name = path.rpartition("/")[2] or "="
    # Taking an address apart is slow, and few links can lead to the same article.
    links = (
        link
        for link in root.iter("a", "link")
        if name in (target := link.get("href", "")) or target.startswith(_RELATIVE)
        if _MAY_BE_NUMBERED.search(target)
    )
    for link in islice(links, _MAX_LINKS):
        address = _absolute(url, link.get("href", ""))
        if host in address[:300].lower() and _is_next_page_link(root, link, here, address):
            return address.partition("#")[0]
    return None


def _is_next_page_link(
    root: etree._Element, link: etree._Element, here: list[_PagedAddress], address: str
) -> bool:
    label = "".join(map(str, link.itertext())).strip()
    for there in _interpretations(address):
        for place in (place for place in here if place.article == there.article):
            counts_from_zero = there.says_page and (place.number, there.number) == (1, 1)
            if there.number != place.number + 1 and not (
                counts_from_zero and label == "2" and not place.says_page
            ):
                continue
            if "comment" in address.partition("#")[2] or in_comments(link):
                return False
            # A bare number may be a story's id: "/story/3" follows "/story/2".
            return there.says_page or (
                bool(_NEXT_PAGE.fullmatch(label))
                and (place.number == 1 or _links_to_first_page(root, address, place))
            )
    return False


def _links_to_first_page(root: etree._Element, url: str, place: _PagedAddress) -> bool:
    firsts = (link for link in root.iter("a") if "".join(map(str, link.itertext())).strip() == "1")
    addresses = (_absolute(url, link.get("href", "")) for link in islice(firsts, 3))
    return any(
        one.article == place.article for first in addresses for one in _interpretations(first)
    )


def _absolute(url: str, target: str) -> str:
    try:
        return urljoin(url, target.strip()) if len(target) <= _LONGEST_ADDRESS else ""
    except ValueError:
        return ""


def _interpretations(address: str) -> list[_PagedAddress]:
    """List what an address may mean: "/rates-2" is a first page, or page 2 of "/rates"."""
    try:
        parts = urlsplit(address[:_LONGEST_ADDRESS])
    except ValueError:
        return []
    if parts.scheme not in ("http", "https"):
        return []
    host, path = parts.netloc.lower(), _EXTENSION.sub("", parts.path)
    query = frozenset(pair for pair in parse_qsl(parts.query) if not _TRACKING.fullmatch(pair[0]))
    for key, value in sorted(query):
        rest = query - {(key, value)}
        # WordPress names its posts "/?p=7".
        if _PAGE_KEY.fullmatch(key) and value.isdecimal() and len(value) < 3 and (path or rest):
            return [_PagedAddress((host, path, rest), int(value), True)]
    readings = [_PagedAddress((host, path, query), 1, False)]
    if numbered := _NUMBERED_PATH.fullmatch(path):
        readings.append(
            _PagedAddress((host, numbered[1], query), int(numbered[3]), bool(numbered[2]))
        )
    return readings
