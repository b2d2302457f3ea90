"""Factiva's exports: HTML, with or without the codes of its fields, and XML."""

import re
from collections.abc import Iterator
from itertools import dropwhile, takewhile
from typing import TextIO, cast

from lxml import etree

from comention.acquire.archives.databases.documents import Exported, is_date_line, parts, unwrapped
from comention.text.html.blocks import lay_out
from comention.text.html.tree import parse

_HTML_ARTICLE = re.compile(r"""<\w+ [^<>]{0,200}?class=["']?article[\s"'>][^<]{0,200}""", re.I)
_XML_ARTICLE = re.compile(r"<(?:\w{1,9}:)?article(?:\s[^<>]{0,400})?>")
_XML_ARTICLE_END = re.compile(r"</(?:\w{1,9}:)?article>")
_XML_END = re.compile(r"</(?:\w+:)?(?!(?:pps)?article>)\w+>\s*$")
_CODE = re.compile(r"[A-Z]{2,3}")
# The id holds the source's code and the day: "Document LBA0000020111229e7ct0001r".
_ID = re.compile(r"(?:\w+ )?([A-Z0-9]{6,10}((?:19|20)\d\d)([01]\d)([0-3]\d)[a-z0-9]{7,12})")
_WORD_COUNT = re.compile(r"\d[\d,. ]* ?\w+")
_CLOCK = re.compile(r"\d\d?:\d\d(?: ?[AP]M)?(?: [A-Z]+)?", re.IGNORECASE)
_TEXT_STARTS = "start-of-the-exported-text"
# In text without elements for its paragraphs, an indented line starts one.
_PARAGRAPH_START = re.compile(r"\n[ \t]*\n|\n(?=[ \t]{2})")


def read_html(text: TextIO) -> Iterator[Exported]:
    """Read the articles of a page that Factiva has formatted for saving."""
    articles = parts(text, _HTML_ARTICLE)
    is_page = "<html" in next(articles)[0].lower()
    for part, is_last in articles:
        root = parse(part)
        document = _coded(root) or _uncoded(root)
        ending = "</html>" if is_page else "</div>"
        is_cut = is_last and ending not in part.lower()
        # The id comes last, and may be cut short itself.
        has_id = bool(document.key) and not part.endswith(document.key.partition(":")[2])
        if is_cut and not has_id:
            yield Exported(document.title, whole=False)
            return
        if document.title or document.paragraphs:  # one element of the class may wrap another
            yield document
        if is_cut:
            yield Exported(whole=False)


def read_xml(text: TextIO) -> Iterator[Exported]:
    """Read the articles of an XML export."""
    parser = etree.XMLParser(recover=True, resolve_entities=False, remove_comments=True)
    articles = parts(text, _XML_ARTICLE)
    next(articles)  # what comes before the first
    for part, is_last in articles:
        content, *after = _XML_ARTICLE_END.split(part, maxsplit=1)
        root = etree.fromstring(f"<a>{content}</a>".encode(errors="ignore"), parser)
        document = _from_xml(root)
        document.whole = bool(after)
        yield document
        if is_last and after and not _XML_END.search(after[0][-200:]):
            yield Exported(whole=False)


def _coded(root: etree._Element) -> Exported | None:
    """Parse an article laid out as a table of field codes and values, or else return None."""
    fields: dict[str, list[str]] = {}
    for row in cast("list[etree._Element]", root.xpath("//tr[not(ancestor::tr)]")):
        if len(row) == 2 and _CODE.fullmatch(code := _text(row[0])):
            fields.setdefault(code, _lines(row[1]))
    if not fields.keys() & {"HD", "PD"}:
        return None
    title, source, day, clock, number = (
        " ".join(fields.get(code, [])) for code in ("HD", "SN", "PD", "ET", "AN")
    )
    paragraphs = fields.get("LP", []) + fields.get("TD", [])
    found = _ID.fullmatch(number)
    return Exported(title, source, f"{_day(day, found)} {clock}", paragraphs, _key(found))


def _uncoded(root: etree._Element) -> Exported:
    """Parse an article laid out as lines: title, author, length, date, time, source, text."""
    paragraphs, title, read, first = [], "", set[etree._Element](), None
    for element in root.iter("p", "div", "span", "b"):
        names = element.get("class", "").lower()
        if "articleparagraph" in names and element not in read:
            paragraphs += _lines(element)
            read.update(element.iter())
            first = element if first is None else first
        elif not title and ("headline" in names or element.get("id") == "hd"):
            title = _text(element)
    if first is not None:  # the text may repeat a line of the head, so its start is marked
        first.text = f"{_TEXT_STARTS} {first.text or ''}"
    lines = _lines(root)
    found = next(filter(None, map(_ID.fullmatch, reversed(lines))), None)
    head = [*takewhile(lambda line: _TEXT_STARTS not in line, lines)]
    # Drop a section or an author that is repeated at the start of the text.
    paragraphs = [*dropwhile(head.__contains__, paragraphs)]
    title = title or "".join(head[:1])
    head = head[head.index(title) + 1 :] if title in head else head
    days = (_day(line, found) for line in head)
    if (date := next((n for n, day in enumerate(days) if is_date_line(day)), None)) is None:
        return Exported(title, paragraphs=paragraphs, key=_key(found))
    after = head[date + 1 :]
    clock = after.pop(0) if after and _CLOCK.fullmatch(after[0]) else ""
    day = _day(head[date], found)
    return Exported(title, "".join(after[:1]), f"{day} {clock}", paragraphs, _key(found))


def _day(written: str, number: re.Match[str] | None) -> str:
    """Return a date as written, or the id's date if it agrees and the month's name is unknown."""
    if number and not is_date_line(written) and not _WORD_COUNT.fullmatch(written):
        _, year, month, day = number.groups()
        if sorted(re.findall(r"[1-9]\d*", written)) == sorted([year, day.lstrip("0")]):
            return f"{year}-{month}-{day}"
    return written


def _key(number: re.Match[str] | None) -> str:
    return f"factiva:{number[1]}" if number else ""


def _from_xml(root: etree._Element) -> Exported:
    # Tags are compared without their prefix, whose declaration stayed at the file's start.
    fields = {str(child.tag).rpartition("}")[2].rpartition(":")[2]: child for child in root}
    title, source, day, clock, number = (
        " ".join(_xml_paragraphs(fields.get(name)))
        for name in ("headline", "sourceName", "publicationDate", "publicationTime", "accessionNo")
    )
    paragraphs = [
        paragraph
        for name in ("leadParagraph", "tailParagraphs")
        for paragraph in _xml_paragraphs(fields.get(name))
    ]
    date = f"{day.replace('T', ' ') if day[:4].isdigit() else day} {clock}"
    return Exported(title, source, date, paragraphs, number and f"factiva:{number}")


def _xml_paragraphs(element: etree._Element | None) -> list[str]:
    if element is None:
        return []
    if len(element) and not (element.text or "").strip():
        return [text for text in map(_text, element) if text]
    whole = "".join(map(str, element.itertext()))
    return [text for text in map(unwrapped, _PARAGRAPH_START.split(whole)) if text]


def _text(element: etree._Element) -> str:
    if not isinstance(element.tag, str):  # an entity that the file defines for itself
        return ""
    return unwrapped("".join(map(str, element.itertext())))


def _lines(element: etree._Element) -> list[str]:
    element.tail = None
    return [block.text for block in lay_out(element).blocks]
