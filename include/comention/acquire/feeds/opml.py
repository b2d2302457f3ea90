"""OPML, the form in which feed readers exchange their lists."""

from collections.abc import Iterable
from html.parser import HTMLParser
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from comention.acquire.feeds.xml_text import plain_xml
from comention.acquire.web.addresses import shown_address


class Listed(NamedTuple):
    """A feed as a list names it."""

    url: str
    title: str = ""
    category: str = ""


def read_opml(text: str) -> list[Listed]:
    """List every outline but folders and comments. One that names no feed has no address."""
    reader = _Reader()
    reader.feed(plain_xml(text).replace("<![", "<!"))  # Python's parser fails on unknown sections
    reader.close()
    return reader.listed


def write_opml(feeds: Iterable[Listed]) -> bytes:
    """Write a list of feeds as OPML, with a folder for each category.

    Only ``xmlUrl`` has a feed's login and keys, without which it could not be polled.
    """
    root = Element("opml", version="2.0")
    SubElement(SubElement(root, "head"), "title").text = "comention feeds"
    body = SubElement(root, "body")
    by_category = attrgetter("category")
    for category, members in groupby(sorted(feeds, key=by_category), by_category):
        folder = SubElement(body, "outline", text=category) if category else body
        for url, title, _ in members:
            SubElement(folder, "outline", type="rss", text=title or shown_address(url), xmlUrl=url)
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document


class _Reader(HTMLParser):
    """Exports are often not well-formed, and an HTML parser does not mind."""

    def __init__(self) -> None:
        super().__init__()
        self.listed: list[Listed] = []
        self._folders: list[str | None] = [""]  # None inside an outline that is commented out

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag != "outline":
            return
        values = {name: value or "" for name, value in attrs}
        url, name = values.get("xmlurl", ""), values.get("title") or values.get("text", "")
        folder = self._folders[-1]
        if folder is None or values.get("iscomment", "").strip().lower() == "true":
            self._folders.append(None)
            return
        is_folder = not url and not values.keys() & {"xmlurl", "htmlurl", "url"}
        if is_folder and not (self.get_starttag_text() or "").endswith("/>"):
            self._folders.append(name)
            return
        # The attribute lists paths, as in "/News/Markets,/Europe".
        stated = values.get("category", "").partition(",")[0].strip("/ ").rpartition("/")[2]
        title = "" if name in (url, shown_address(url)) else name
        self.listed.append(Listed(url, title, stated or folder))
        self._folders.append(folder)

    def handle_endtag(self, tag: str) -> None:
        if tag == "outline" and len(self._folders) > 1:
            self._folders.pop()
