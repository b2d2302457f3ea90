"""What a page says about itself: its headline, its date and its own address."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from html import unescape
from itertools import islice
from typing import Any
from urllib.parse import urljoin, urlsplit

from lxml import etree

from comention.files.dates import parse_time
from comention.text.html.blocks import HEADINGS, Block, collapsed, ends_sentence
from comention.text.html.roles import Role, in_comments, role_of

_TITLE_NAMES = ("og:title", "twitter:title", "headline", "dc.title")
# The names of meta tags that hold the date, the most reliable first.
_DATE_NAMES = (
    *("article:published_time", "datepublished", "og:article:published_time", "og:published_time"),
    *("parsely-pub-date", "sailthru.date", "dcterms.issued", "dc.date.issued", "pubdate"),
    *("publishdate", "publish-date", "publish_date", "publication_date", "dcterms.date"),
    *("dc.date", "date"),
)
_SEPARATOR = re.compile(r" (?:[-|–—·•»«/]|::?) ")
_WORD = re.compile(r"\w+")
_LONGEST_TITLE = 300
_MAX_META_TAGS = 500
_HEADING_RANKS = {"h1": 3, "h2": 2, "h3": 1}

_DATE_IN_ADDRESS = re.compile(r"/((?:19|20)\d\d)[/-](\d\d?|[a-z]{3})[/-](\d\d?)(?=[/-]|$)")
_OTHER_STORY_CLASSES = re.compile(
    r"related|recommend|popular|trending|teaser|sidebar|latest", re.IGNORECASE
)
_NON_STORY_LINK = re.compile(
    r"author|profile|people|staff|categor|topic|/tags?/|/by/|#|mail|share|send|print|subscri"
)
_MAX_CANDIDATES = 30
_CARD_LEVELS = 3
_LONGEST_CARD = 1000  # characters
_SLACK_DAYS = 2  # between the day in an address and the time of publication


class Metadata:
    """Reads a page's meta tags, its JSON-LD and its title."""

    def __init__(self, root: etree._Element, url: str) -> None:
        self._root, self._url = root, url
        self._meta: dict[str, str] = {}
        # One walk for all four, since each walk visits the whole tree.
        elements: dict[str, list[etree._Element]] = defaultdict(list)
        for element in root.iter("meta", "title", "script", "link"):
            elements[element.tag].append(element)
        self._links = elements["link"]
        for element in elements["meta"][:_MAX_META_TAGS]:
            if element.get("itemprop") == "datePublished" and in_comments(element):
                continue
            for attribute in ("property", "name", "itemprop"):
                if (name := element.get(attribute)) and (content := element.get("content")):
                    self._meta.setdefault(name.lower(), content)
        titles = (e for e in elements["title"] if next(e.iterancestors("svg"), None) is None)
        self._title = next((element.text or "" for element in titles), "")
        self._articles = list(filter(self._is_own, _json_ld_articles(elements["script"])))
        self._article = next(iter(self._articles), {})

    def headline(self, blocks: list[Block]) -> tuple[str, int | None]:
        """Return the title, and the position of the block that shows it, if one does."""
        titles = self._titles()
        site = _words(self._meta.get("og:site_name", ""))
        wordings = {_words(part) for title in titles for part in _without_site_name(title)}
        firsts = (_words(_SEPARATOR.split(title)[0]) for title in titles)
        wordings |= {first for first in firsts if " " in first}  # one word names a section
        wordings -= {site, ""}
        lengths = {len(wording) + marks for wording in wordings for marks in range(12)}
        shown = [
            (_HEADING_RANKS.get(block.box.tag, 0), len(block.text), -position)
            for position, block in enumerate(blocks)
            if len(block.text) in lengths and _words(block.text) in wordings and not _is_logo(block)
        ]
        if shown:
            position = -max(shown)[-1]
            return blocks[position].text, position
        title = _without_site_name(titles[0])[-1] if titles else ""
        title_words = set(_words(" ".join(titles)).split())
        headings = [
            (len(title_words.intersection(words.split())), -position)
            for position, block in enumerate(blocks)
            if block.box.tag == "h1" and len(block.text) <= _LONGEST_TITLE
            if (words := _words(block.text)) != site and not _is_logo(block)
        ]
        if headings:
            shared, position = max(headings)
            heading = blocks[-position].text
            if shared > 2 or len(heading.split()) > 3 or not title:
                return heading, -position
        return title, None

    def published(self, others: Sequence[Block] = ()) -> datetime | None:
        """Return when the article was published, in UTC, by the first source that has a date.

        ``others`` are the page's reader comments and teasers, whose dates are not the article's.
        """
        times = filter(None, map(parse_time, self._dates(others)))
        # Years 1 and 1970 are what software writes for no date.
        return next((time for time in times if time.year > 1970), None)

    def canonical(self) -> str | None:
        """Return the page's canonical address, if it declares a usable one."""
        link = next(
            (e for e in self._links if "canonical" in e.get("rel", "").lower().split()), None
        )
        if link is None or not (target := link.get("href", "").strip()):
            return None
        base = self._root.find("head/base[@href]")
        try:
            address = urljoin(self._url, "" if base is None else base.get("href", ""))
            parts = urlsplit(urljoin(address, target))
        except ValueError:
            return None
        # Some sites give their front page as every page's canonical address, which would merge all
        # their articles.
        front_page = not parts.path.strip("/") and not parts.query
        usable = parts.scheme in ("http", "https") and parts.netloc and not front_page
        return parts.geturl() if usable else None

    def for_subscribers(self) -> bool:
        """Return whether the page declares its article as paid for."""
        is_locked = self._meta.get("article:content_tier") == "locked"
        return is_locked or str(self._article.get("isAccessibleForFree")).lower() == "false"

    def declares_story(self) -> bool:
        """Return whether the page's own metadata is that of a dated story."""
        return bool(self._article) or "article:published_time" in self._meta

    def declares_live_blog(self) -> bool:
        """Return whether the page's JSON-LD calls it a live blog."""
        return any("LiveBlog" in str(article["@type"]) for article in self._articles)

    def lists_posts(self) -> bool:
        """Return whether the page's JSON-LD lists several posts of a live blog."""
        posts = (article.get("liveBlogUpdate") for article in self._articles)
        return any(isinstance(listed, list) and len(listed) > 1 for listed in posts)

    def is_site_name(self, title: str) -> bool:
        """Return whether a title is only the name that the site gives itself."""
        return _words(title) == _words(self._meta.get("og:site_name", ""))

    def article_body(self) -> str:
        """Return the text that the page gives to search engines, as HTML."""
        return self._json_ld_field("articleBody").replace("\n", "<p>")

    def _json_ld_field(self, name: str) -> str:
        value = self._article.get(name)
        return value.encode(errors="ignore").decode() if isinstance(value, str) else ""

    def _titles(self) -> list[str]:
        titles = [self._meta.get(name, "") for name in _TITLE_NAMES] + [
            self._json_ld_field("headline")
        ]
        titles.append(self._title)
        lines = (collapsed(unescape(title))[:_LONGEST_TITLE] for title in titles)
        # " | The Daily" is a site's name after an empty headline.
        return [line for line in lines if line and not _SEPARATOR.match(f" {line}")]

    def _dates(self, others: Sequence[Block]) -> Iterator[str]:
        yield self._json_ld_field("datePublished")
        yield from (self._meta[name] for name in _DATE_NAMES if name in self._meta)
        yield from dates_shown(self._root, self._url, others, " ".join(self._titles()))

    def _is_own(self, article: dict[str, Any]) -> bool:
        """Return whether JSON-LD describes this page, and not a story that it links to."""
        address, headline = article.get("url"), article.get("headline")
        if not (isinstance(address, str) and isinstance(headline, str)):
            return True
        titles = _words(f"{self._title} {self._meta.get('og:title', '')}").split()
        words = set(_words(headline).split())
        same_name = address.rstrip("/").rpartition("/")[2] in self._url
        return same_name or not titles or 2 * len(words.intersection(titles)) >= len(words)


def _is_logo(block: Block) -> bool:
    return block.linked > 0.5 and block.text.count(" ") < 3


def _json_ld_articles(scripts: list[etree._Element]) -> Iterator[dict[str, Any]]:
    """Yield the articles that the page describes in JSON-LD."""
    for script in scripts:
        if script.get("type") != "application/ld+json":
            continue
        try:
            data = json.loads(script.text or "", strict=False)
        except (ValueError, RecursionError):
            continue
        if isinstance(data, dict):
            data = data.get("@graph", [data])
        for item in data if isinstance(data, list) else [data]:
            if isinstance(item, dict) and re.search("Article|BlogPosting", str(item.get("@type"))):
                yield item


def _without_site_name(title: str) -> list[str]:
    """Return the title, then ever shorter forms of it, down to its longest part.

    >>> _without_site_name("Spain seeks aid - Markets | Daily")
    ['Spain seeks aid - Markets | Daily', 'Spain seeks aid - Markets', 'Spain seeks aid']
    """
    forms = [title]
    while separators := list(_SEPARATOR.finditer(title)):
        first, last = separators[0], separators[-1]
        parts = _SEPARATOR.split(title)
        name_first = parts[-1].count(" ") >= 3 and len(parts[-1]) > max(map(len, parts[:-1]))
        title = title[first.end() :] if name_first else title[: last.start()]
        forms.append(title)
    return forms


def _words(text: str) -> str:
    return " ".join(_WORD.findall(text.lower()))


def dates_shown(
    root: etree._Element, url: str, others: Sequence[Block], titles: str
) -> Iterator[str]:
    """Yield what may be the article's date, the likeliest first.

    ``others`` are the blocks of the page's reader comments and teasers, and ``titles`` is the
    page's own titles.
    """
    found = _DATE_IN_ADDRESS.search(url)
    in_address = "-".join(found.groups()) if found else ""
    day, texts = parse_time(in_address), {block.text for block in others}
    candidates = filter(_is_publication_time, root.iter("time", "abbr", "span"))
    for element in islice(candidates, _MAX_CANDIDATES):
        if _dates_something_else(element, texts, titles):
            continue
        for value in (*map(element.get, ("datetime", "content", "title")), element.text):
            time = parse_time(value or "")
            if value and time and (day is None or abs(time - day).days <= _SLACK_DAYS):
                yield value
    yield in_address


def _is_publication_time(element: etree._Element) -> bool:
    """Return whether an element holds a time of publication."""
    if element.tag == "span":
        return element.get("itemprop") == "datePublished"
    names = str(element.values()).lower()
    if element.get("pubdate") is not None or "publish" in names:
        return True
    if element.tag != "time" or "modif" in names:
        return False
    if ends_sentence(sentence := (element.tail or "").strip()) and len(sentence) > 20:
        return False  # the day of some event, within the story's text
    # A time in a list or an aside belongs to some other story.
    around = next(element.iterancestors("article", "main", "aside", "li", "nav"), None)
    return around is not None and around.tag in ("article", "main")


def _dates_something_else(element: etree._Element, others: set[str], titles: str) -> bool:
    """Return whether a time is in a comment, in a quoted post or beside another story's title."""
    around = [box.tag for box in element.iterancestors("blockquote", "aside", "article")]
    if "blockquote" in around or around[-1:] == ["aside"] or in_comments(element):
        return True
    for box in islice(element.iterancestors(), _CARD_LEVELS):
        if box.tag == "header" or len(_text(box)) > _LONGEST_CARD or box.find(".//h1") is not None:
            break
        names = box.get("class", "")[:400]
        if _OTHER_STORY_CLASSES.search(names) and role_of("div", names) is Role.CLUTTER:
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
    """Return whether a link's text is a headline, rather than a byline or a section."""
    words = _text(link).split()
    is_title = len(words) >= 4 and (sum(map(str.islower, words)) >= 2 or _is_heading(link))
    names = " ".join(link.get(name, "") for name in ("href", "rel", "class"))
    return is_title and not _NON_STORY_LINK.search(names)


def _is_heading(link: etree._Element) -> bool:
    return any(box.tag in HEADINGS for box in islice(link.iterancestors(), 1))


def _text(element: etree._Element) -> str:
    pieces = islice(element.itertext(), _LONGEST_CARD)
    return collapsed("".join(map(str, pieces))[: 10 * _LONGEST_CARD])
