"""Parsing HTML within limits."""

import re

from lxml import etree

from comention.errors import InputError

MAX_PAGE_BYTES = 10_000_000
_MAX_TAGS = 300_000
_MAX_DEPTH = 2048  # libxml2's own limit

# Browsers read on after these tags, and libxml2 does not.
_EARLY_END = re.compile(rb"</(?:body|html)\s*>", re.IGNORECASE)


def check_size(html: str | bytes) -> None:
    if len(html) > MAX_PAGE_BYTES:
        raise InputError(f"The page is larger than {MAX_PAGE_BYTES // 10**6} MB.")


def parse(html: str) -> etree._Element:
    """The root element, however broken the markup is."""
    check_size(html)
    if len(html) > _MAX_TAGS and html.count("<") > _MAX_TAGS:
        raise InputError(f"The page has more than {_MAX_TAGS:,} tags.")
    markup = _EARLY_END.sub(b"", html.encode(errors="ignore").replace(b"\0", b""))
    parser = etree.HTMLParser(
        encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True, collect_ids=False
    )
    root = etree.fromstring(markup, parser)
    if any("depth" in error.message for error in parser.error_log.filter_from_fatals()):
        raise InputError(f"The page nests its tags more than {_MAX_DEPTH:,} deep.")
    return etree.Element("html") if root is None else root
