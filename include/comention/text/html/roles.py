"""Classifying an element's role in the page from its tag, class and id."""

import re
from enum import IntEnum, auto
from functools import lru_cache
from itertools import islice

from lxml import etree


class Role(IntEnum):
    """An element's role in the page, as far as its tag and names show."""

    PLAIN = auto()
    BODY = auto()  # named as holding the article
    CLUTTER = auto()  # named as something else, such as a sidebar
    APART = auto()  # comments, footers and menus, which are the least likely to hold the article


_APART_TAGS = frozenset(["footer", "menu", "nav"])
_CLUTTER_TAGS = frozenset(["aside", "dialog", "figcaption", "label", "small"])

_COMMENTS = re.compile(r"\b(?:comments?|comment(?:list|s?area|body|text)|disqus|replies|respond)\b")
# These mark clutter only as entire words. Those in ``_CLUTTER`` also match inside words.
_CLUTTER_WORDS = frozenset({
    "ad", "ads", "adv", "adbox", "adslot", "adunit", "adsbygoogle", "dfp", "mpu", "nav", "menu",
    "tag", "tags", "meta", "bio", "rail", "cta", "foot", "more", "tool", "tools", "date", "time",
    "print", "email", "rating", "popup", "modal", "login", "signin", "follow", "like", "likes",
    "next", "prev", "previous", "author", "authors", "poll", "legal", "aside", "credit", "credits",
    "banner", "pager", "teaser", "control", "controls", "complementary", "contentinfo", "dialog",
})  # fmt: skip
_CLUTTER = re.compile(
    r"""
    advert|sponsor|promo(?!t)|sidebar|side\ bar|naviga|navbar|breadcrumb
    | metadata|pagination|toolbar
    | related|recommend|popular|trending|recirc|most\ read|read\ also|outbrain|taboola
    | shar(?<!\wshar)(?:e|ing)|social|newsletter|subscribe|subscription|sign\ ?up
    | cookie|consent|gdpr
    | caption|byline|timestamp|copyright|disclaimer|gallery|slideshow|carousel|pull\ ?quote
    | screen\ reader|sr\ only|nocontent|masthead|profile|widget
    """,
    re.VERBOSE,
)
_BODY = re.compile(r"\b(?:article|story|post|entry|news|blog) ?(?:body|content|text|copy)$")
# Classes that describe the element's state, surroundings or subject: "has-sidebar", "tag-ads".
_IRRELEVANT_CLASS = re.compile(r"^(?:tag|category|topic|format) |\b(?:has|with|no|not|is|and) |:")
_WORD_BREAK = re.compile(r"[-_\d]+|(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"\w+")
_MAX_ANCESTORS = 8  # levels


@lru_cache(maxsize=20_000)
def role_of(tag: str, names: str) -> Role:
    """Return the role of an element, whose ``names`` are its classes, id, role and itemprop.

    >>> role_of("div", "col relatedStories"), role_of("div", "entry-content has-sidebar")
    (<Role.CLUTTER: 3>, <Role.BODY: 2>)
    """
    if tag in _APART_TAGS:
        return Role.APART
    if tag in _CLUTTER_TAGS:
        return Role.CLUTTER
    roles = set(map(_role_of_name, names.split()))
    return next((one for one in (Role.BODY, Role.APART, Role.CLUTTER) if one in roles), Role.PLAIN)


def in_comments(element: etree._Element) -> bool:
    """Return whether an element is inside readers' comments, by its nearest ancestors' names."""
    for box in islice(element.iterancestors(), _MAX_ANCESTORS):
        if box.tag in ("body", "main") or box.find(".//h1") is not None:
            break
        for name in f"{box.get('class', '')} {box.get('id', '')}"[:400].split():
            words = _WORD_BREAK.sub(" ", name).lower().strip()
            # A longer name lists a box's contents, as "byline-comments-date" does.
            if (
                words.count(" ") < 2
                and _COMMENTS.search(words)
                and _role_of_name(name) is Role.APART
            ):
                return True
    return False


@lru_cache(maxsize=20_000)
def _role_of_name(name: str) -> Role:
    return _role_of_words(_WORD_BREAK.sub(" ", name).lower().strip())


@lru_cache(maxsize=20_000)  # "comment-17" and "comment-18" have the same words
def _role_of_words(words: str) -> Role:
    if _IRRELEVANT_CLASS.search(words) or "embed" in words:  # a quoted post is part of the story
        return Role.PLAIN
    if "footer" in words or _COMMENTS.search(words):
        return Role.APART
    if not _CLUTTER_WORDS.isdisjoint(_WORD.findall(words)) or _CLUTTER.search(words):
        return Role.CLUTTER
    return Role.BODY if _BODY.search(words) else Role.PLAIN
