"""Finding a page's own story in the data of its scripts, which often holds other stories too."""

import re
from collections.abc import Iterable, Iterator
from html import escape
from typing import Any, NamedTuple

from comention.text.html.blocks import collapsed, html_to_text
from comention.text.html.choice import long_words

_TITLE_KEY = re.compile(r"title|headlines?|heading|hed|titre|titel|titulo", re.IGNORECASE)
_BODY_KEY = re.compile(
    r"(?:article|story|post|full|main|rich)?_?(?:body|contents?|text|html|story|paragraphs|blocks"
    r"|sections|markdown)"
    r"_?(?:html|text|elements|blocks|json|raw)?",
    re.IGNORECASE,
)
_PART_KEYS = frozenset(["children", "value", "rendered", "model", "data", "json", "items", "nodes"])
_DATE_KEY = re.compile(r"(?:date|first)?_?publi(?:sh|shed|cation)_?(?:at|date|time)?|date", re.I)
_KIND_KEYS = ("type", "nodeType", "_type", "__typename", "kind")
_RICH_TEXT = ("document", "doc", "root")  # the kinds of the top node in editors' trees
_PARAGRAPH = re.compile(r"p|block|.*paragraph.*|head(?:ing|er).*|h\d|list.?item", re.IGNORECASE)
_NO_TEXT = re.compile(r"image|photo|video|galler|embed|related|promo|advert|^ad$|comment", re.I)
_OTHERS_KEY = re.compile(r"comment|repl(?:y|ies)|related|consent|cookie|privacy|paywall", re.I)
_TAG = re.compile(r"</?[a-z][a-z0-9]*[ />]")
_BLOCK_TAG = re.compile(r"<(?:p|div|br|li)\b")
_SHORTEST_BODY = 200  # characters
# These bound the work on data that is huge, or that contains itself.
_MOST_STEPS, _MOST_CHARACTERS, _DEEPEST = 300_000, 5_000_000, 30


class DataStory(NamedTuple):
    """A story in a page's data. Its title and date are empty where the data gives none."""

    title: str
    text: str
    date: str


def own_story(data: Iterable[Any], title: str, *, is_headline: bool) -> DataStory | None:
    """Return the story that the page's title names.

    Where the title is only the site's name (not ``is_headline``), a sole story is the page's.

    >>> story = {"title": "Chile holds its rates", "body": "<p>Prices rose less. " * 20}
    >>> own_story([{"page": story}], "Chile holds its rates", is_headline=True).text[:17]
    'Prices rose less.'
    """
    stories = list(_Search().stories(list(data)))
    own = [story for story in stories if _same_title(story.title, title)]
    words = long_words(title)
    own = own or [s for s in stories if not s.title and len(words & long_words(s.text)) >= 2]
    titled = [story for story in stories if story.title]
    if not own and not is_headline and len({story.title for story in titled}) == 1:
        own = titled
    return max(own, key=lambda story: len(story.text), default=None)


def _same_title(one: str, other: str) -> bool:
    ours, theirs = long_words(one), long_words(other)
    return bool(one) and (one == other or len(ours & theirs) > 0.6 * len(ours | theirs))


class _Search:
    """One walk through a page's data, within a budget."""

    def __init__(self) -> None:
        self._steps, self._characters = _MOST_STEPS, _MOST_CHARACTERS

    def stories(self, data: list[Any]) -> Iterator[DataStory]:
        waiting, seen = data[:], set()
        while waiting and self._steps > 0:
            value = waiting.pop()
            self._steps -= 1
            if not isinstance(value, dict | list) or id(value) in seen:
                continue
            seen.add(id(value))
            if isinstance(value, list):
                waiting += value
                continue
            story = self._story(value)
            if story:
                yield story
            waiting += (
                part
                for key, part in value.items()
                if isinstance(part, dict | list) and not _OTHERS_KEY.search(key)
                if not (story and _BODY_KEY.fullmatch(key))
            )

    def _story(self, fields: dict[str, Any]) -> DataStory | None:
        bodies = (self._markup(part) for key, part in fields.items() if _is_body(key, part))
        markup = max(bodies, key=len, default="")
        if len(markup) < _SHORTEST_BODY or len(text := html_to_text(markup)) < _SHORTEST_BODY:
            return None
        return DataStory(html_to_text(_field(fields, _TITLE_KEY)), text, _field(fields, _DATE_KEY))

    def _markup(self, value: Any, depth: int = 0, *, inline: bool = False) -> str:
        """Write a body as HTML, be it HTML already, plain text, or a tree of paragraphs."""
        self._steps -= 1
        if depth > _DEEPEST or self._steps < 0 or self._characters < 0:
            return ""
        if isinstance(value, str):
            self._characters -= len(value)
            markup = value if _TAG.search(value) else escape(value).replace("&amp;", "&")
            if inline or _BLOCK_TAG.search(markup):
                return markup
            return "<p>" + markup.replace("\n", "<p>")
        if isinstance(value, list):
            return "".join(self._markup(part, depth + 1, inline=inline) for part in value)
        if not isinstance(value, dict):
            return ""
        kind = _kind(value)
        if _NO_TEXT.search(kind) or (not kind and _field(value, _TITLE_KEY)):
            return ""  # a picture, or a story of its own
        opens = bool(_PARAGRAPH.fullmatch(kind))
        forms = (
            self._markup(part, depth + 1, inline=inline or opens)
            for key, part in value.items()
            if key in _PART_KEYS or _BODY_KEY.fullmatch(key)
        )
        # A part may come in several forms, such as "text" and "html".
        return "<p>" * opens + max(forms, key=len, default="")


def _is_body(key: str, value: Any) -> bool:
    """Whether a field has a body's name, or has paragraphs of HTML or rich text under any name."""
    if isinstance(value, dict):
        has_paragraphs = _kind(value) in _RICH_TEXT and not _field(value, _TITLE_KEY)
    else:
        has_paragraphs = isinstance(value, str) and value.count("</p>") > 1
    return bool(_BODY_KEY.fullmatch(key) or (has_paragraphs and not _OTHERS_KEY.search(key)))


def _kind(node: dict[str, Any]) -> str:
    return next((node[key][:50] for key in _KIND_KEYS if isinstance(node.get(key), str)), "")


def _field(fields: dict[str, Any], name: re.Pattern[str]) -> str:
    """A short text under such a key, or one level down: ``{"title": {"rendered": …}}``."""
    for key, value in fields.items():
        if name.fullmatch(key):
            for text in value.values() if isinstance(value, dict) else [value]:
                if isinstance(text, str) and text:
                    return collapsed(text[:300].encode(errors="ignore").decode())
    return ""
