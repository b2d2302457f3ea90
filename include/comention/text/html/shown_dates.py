"""The dates that a page shows, without those of its comments, quotations and other stories."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from lxml import etree

from comention.files.dates import parse_time
from comention.text.html.blocks import HEADINGS, Block, collapsed, ends_sentence
from comention.text.html.roles import Role, in_comments, role_of

_DATE_IN_ADDRESS = re.compile(r"/((?:19|20)\d\d)[/-](\d\d?|[a-z]{3})[/-](\d\d?)(?=[/-]|$)")
_OF_OTHERS = re.compile(r"related|recommend|popular|trending|teaser|sidebar|latest", re.IGNORECASE)
_NO_STORY = re.compile(
    r"author|profile|people|staff|categor|topic|/tags?/|/by/|#|mail|share|send|print|subscri"
)
_MOST_CANDIDATES = 30
_CARD_LEVELS = 3
_LONGEST_CARD = 1000  # characters
_SLACK_DAYS = 2  # between the day in an address and the time of publication


def dates_shown(
    root: etree._Element, url: str, others: Sequence[Block], titles: str
) -> Iterator[str]:
    """Yield what may be the article's date, the likeliest first.

    ``others`` are the blocks of the page's responses and teasers, and ``titles`` its own titles.
    """
    found = _DATE_IN_ADDRESS.search(url)
    in_address = "-".join(found.groups()) if found else ""
    day, texts = parse_time(in_address), {block.text for block in others}
    candidates = filter(_tells_publication, root.iter("time", "abbr", "span"))
    for element in islice(candidates, _MOST_CANDIDATES):
        if _is_borrowed(element, texts, titles):
            continue
        for value in (*map(element.get, ("datetime", "content", "title")), element.text):
            time = parse_time(value or "")
            if value and time and (day is None or abs(time - day).days <= _SLACK_DAYS):
                yield value
    yield in_address


def _tells_publication(element: etree._Element) -> bool:
    """Whether an element's time is one of publication."""
    if element.tag == "span":
        return element.get("itemprop") == "datePublished"
    names = str(element.values()).lower()
    if element.get("pubdate") is not None or "publish" in names:
        return True
    if element.tag != "time" or "modif" in names:
        return False
    if ends_sentence(sentence := (element.tail or "").strip()) and len(sentence) > 20:
        return False  # the day of some event, within the story's text
    # A time in a list or an aside is that of some other story.
    around = next(element.iterancestors("article", "main", "aside", "li", "nav"), None)
    return around is not None and around.tag in ("article", "main")


def _is_borrowed(element: etree._Element, others: set[str], titles: str) -> bool:
    """Whether a time stands in a comment, in a quoted post or beside another story's title."""
    around = [box.tag for box in element.iterancestors("blockquote", "aside", "article")]
    if "blockquote" in around or around[-1:] == ["aside"] or in_comments(element):
        return True
    for box in islice(element.iterancestors(), _CARD_LEVELS):
        if box.tag == "header" or len(_text(box)) > _LONGEST_CARD or box.find(".//h1") is not None:
            break
        names = box.get("class", "")[:400]
        if _OF_OTHERS.search(names) and role_of("div", names) is Role.CLUTTER:
            return True
        if any(_text(part) in others for part in box.iter("p", "div", "li", "blockquote")):
            return True
        links = [link for link in box.iter("a") if link not in element.iterancestors()]
        if any(_text(link) in titles for link in links if _is_story(link)):
            break
        is_nearest = box is element.getparent() or box.tag == "li"
        if any(_is_story(link) and (is_nearest or _is_heading(link)) for link in links):
            return True
    return False


def _is_story(link: etree._Element) -> bool:
    """Whether a link's text is a headline, rather than a byline or a section."""
    words = _text(link).split()
    is_title = len(words) >= 4 and (sum(map(str.islower, words)) >= 2 or _is_heading(link))
    names = " ".join(link.get(name, "") for name in ("href", "rel", "class"))
    return is_title and not _NO_STORY.search(names)


def _is_heading(link: etree._Element) -> bool:
    return any(box.tag in HEADINGS for box in islice(link.iterancestors(), 1))


def _text(element: etree._Element) -> str:
    pieces = islice(element.itertext(), _LONGEST_CARD)
    return collapsed("".join(map(str, pieces))[: 10 * _LONGEST_CARD])
