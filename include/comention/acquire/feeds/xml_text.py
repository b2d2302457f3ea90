"""Making untrusted XML safe to parse, by limiting its entities and nesting."""

import re
from typing import NamedTuple

from comention.acquire.web.failures import Refused

MAX_DEPTH = 200
MAX_ENTITY_CHARACTERS = 1_000_000

_UNMARKED = r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)"
_PROLOG = re.compile(
    r"""(?: [^<]+ | <!--.*?(?:-->|\Z) | <\?[^>]*+>
          | <![A-Za-z](?:[^<>"']+|"[^"]*+"|'[^']*+')*+ )*+""",
    re.DOTALL | re.VERBOSE,
)
_ENTITY = re.compile(r"""<!ENTITY\s+(?:([\w.-]+)\s+(?:"([^"]*+)"|'([^']*+)'))?""")
_NOT_PLAIN = re.compile(r"<|&(?!#|(?:amp|lt|gt|quot|apos);)")
_REFERENCE = re.compile(rf"{_UNMARKED}|&(?:([\w.-]{{1,40}});|#\d{{1,7}};|#[xX]\w{{1,6}};)?", re.S)
_TAG = re.compile(rf"{_UNMARKED}|<(/?)([A-Za-z][\w:.-]*+)[^<>]*+>", re.DOTALL)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]|&#(?:0+|x0+);")
_HTML_VOID = frozenset(("br", "hr", "img", "p", "li"))


class Outline(NamedTuple):
    """The structure of an XML document, from a scan of its tags before parsing."""

    root: str  # in lower case, without a prefix; empty if there is none
    whole: bool  # whether the root is closed
    last_item_end: int


def plain_xml(text: str) -> str:
    """Return the XML from its root on, with declared entities expanded and bare ``&`` escaped.

    Control characters are removed.

    >>> plain_xml('<!DOCTYPE a [<!ENTITY ez "euro zone">]><a href="?x=1&copy=2">&ez;&nbsp;</a>')
    '<a href="?x=1&amp;copy=2">euro zone&nbsp;</a>'
    """
    prolog = _PROLOG.match(text)
    start = prolog.end() if prolog else 0
    entities = _entities(text[:start])
    allowance = MAX_ENTITY_CHARACTERS

    def expand(reference: re.Match[str]) -> str:
        nonlocal allowance
        if reference[1] not in entities:
            return "&amp;" if reference[0] == "&" else reference[0]
        allowance -= len(entities[reference[1]])
        if allowance < 0:
            raise Refused(
                f"its XML entities expand past the limit of {MAX_ENTITY_CHARACTERS:,} characters"
            )
        return entities[reference[1]]

    return _CONTROL.sub("", _REFERENCE.sub(expand, text[start:]))


def _entities(prolog: str) -> dict[str, str]:
    entities = {}
    for name, double_quoted, single_quoted in _ENTITY.findall(prolog):
        entities[name] = double_quoted or single_quoted
        if not name or _NOT_PLAIN.search(entities[name]):
            raise Refused("it declares XML entities that are external or nested")
    return entities


def outline(xml: str) -> Outline:
    """Find a document's root and where it breaks off, and refuse one nested too deeply."""
    root, last_item_end = "", 0
    opened: list[str] = []
    for tag in _TAG.finditer(xml):
        name = (tag[2] or "").rpartition(":")[2].lower()
        root = root or name
        if not name or name in _HTML_VOID:
            continue
        if tag[1] and name in opened:
            while opened.pop() != name:
                pass
            last_item_end = tag.end() if name in ("item", "entry") else last_item_end
        elif not tag[1] and not tag[0].endswith("/>"):
            opened.append(name)
        if not opened or root == "html":
            return Outline(root, True, last_item_end)
        if len(opened) > MAX_DEPTH:
            raise Refused(f"its XML is nested deeper than the limit of {MAX_DEPTH} levels")
    return Outline(root, False, last_item_end)
