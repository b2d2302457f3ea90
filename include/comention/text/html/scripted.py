"""Finding the article of a page that JavaScript renders, without running the scripts.

The article may be in streamed or hidden markup, or in the data that the page embeds for its
scripts. That data often holds other stories too.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from html import escape
from itertools import islice
from typing import Any, NamedTuple

from lxml import etree

from comention.text.html.article import long_words
from comention.text.html.blocks import HIDING_STYLE, collapsed, html_to_text

# React sends a placeholder between these comments, and the real content later, in a hidden element.
_PLACEHOLDER_START = "<!--$?-->"
_PLACEHOLDER_END = "<!--/$-->"
_SLOT = re.compile(r"(.*)[BP]:(\w+)|pl-(.+)")  # React's and Solid's ids
_MAX_SLOTS = 500
_SHORTEST_HIDDEN_BODY = 300  # characters; more than a slide or a tooltip has
_DEEPEST_BODY = 12  # levels below the element that hides it

_DECODER = json.JSONDecoder(strict=False)
# Where JSON begins in a script: after an assignment, or as the argument of a call.
_JSON_START = re.compile(r"""[=(]\s*(?=\{\s*"|\[\s*[{\[\d]|"[\[{])""")
# A body in an object that is JavaScript but not JSON, since its keys have no quotes.
_BARE_BODY = re.compile(r'[{,.]\s*\w{0,12}(?:body|content|html)\s*[:=]\s*(?=")', re.IGNORECASE)
_STREAM_ROW = re.compile(rb"([0-9a-f]{1,8}):(?:T([0-9a-f]{1,7}),)?")
_ATTRIBUTES = "//@data-page | //@data-props | //@data-state | //@data-react-props | //@props"
_SHORTEST_SCRIPT = 200  # characters; a shorter one holds no article
_MAX_TRIES = 50  # parse attempts per script, since each may read the script to its end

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
_MAX_STEPS = 300_000
_MAX_CHARACTERS = 5_000_000
_MAX_DEPTH = 30


def without_stand_ins(html: str) -> str:
    """Drop a streamed page's loading placeholders, but keep the slots for the real content."""
    first, *rests = html.split(_PLACEHOLDER_START)
    for place, rest in enumerate(rests):
        waiting, ended, after = rest.partition(_PLACEHOLDER_END)
        slot, closed, _ = waiting.partition("</template>")
        if ended and closed:
            rests[place] = slot + closed + after
    return "".join([first, *rests]) if rests else html


def fill_slots(root: etree._Element) -> None:
    """Move each streamed piece to its slot, and open the shadow roots that the markup declares."""
    slots: dict[str, etree._Element] = {}
    for template in list(root.iter("template")):
        if template.get("shadowrootmode") or template.get("shadowroot"):
            template.tag = "div"
        elif len(slots) < _MAX_SLOTS and (slot := _SLOT.fullmatch(template.get("id", "")[:99])):
            slots[slot[3] or f"{slot[1]}S:{slot[2]}"] = template
    if not slots:
        return
    for piece in list(root.iter("div", "template")):
        place = slots.pop(piece.get("id", ""), None)
        if place is not None and place is not piece and piece not in place.iterancestors():
            place.tag = piece.tag = "span"
            piece.attrib.clear()
            piece.tail = None
            place.append(piece)


def show_hidden(root: etree._Element) -> bool:
    """Unhide the hidden element with the most text if it could be an article. Return if it was.

    Such an element may be waiting for a script to show it, or be meant for browsers without
    scripts.
    """
    lengths: Counter[etree._Element] = Counter()
    for paragraph in root.iter("p"):
        length = sum(map(len, paragraph.itertext()))
        for box in islice(paragraph.iterancestors(), _DEEPEST_BODY):
            if _is_hidden(box):
                lengths[box] += length
                break
    for box, length in lengths.most_common(1):
        if length >= _SHORTEST_HIDDEN_BODY:
            for element in (box, *filter(_is_hidden, box.iterancestors())):
                element.tag = "div"
                unhide(element)
            return True
    return False


def unhide(element: etree._Element) -> None:
    """Remove the attributes that hide an element."""
    element.attrib.pop("hidden", "")
    element.set("style", "")


def _is_hidden(element: etree._Element) -> bool:
    unseen = element.tag in ("noscript", "template") or element.get("hidden") is not None
    return element.tag != "body" and (unseen or bool(HIDING_STYLE.search(element.get("style", ""))))


def data_in(root: etree._Element) -> Iterator[Any]:
    """Yield the JSON values in a page's scripts and attributes. A value may contain itself."""
    stream: list[str] = []
    for script in root.iter("script"):
        text, kind = script.text or "", script.get("type", "")
        if "__next_f.push" in text[:100]:
            stream += (v[1] for v in _values(_JSON_START, text) if _is_chunk(v))
        elif len(text) < _SHORTEST_SCRIPT or "ld+json" in kind:
            continue
        elif "json" in kind:
            value = _parsed(text)
            yield _resolve_nuxt_table(value) if "NUXT" in script.get("id", "") else value
        else:
            yield from (_parsed(v) if isinstance(v, str) else v for v in _values(_JSON_START, text))
            yield from ({"body": body} for body in _values(_BARE_BODY, text))
    yield from _stream_rows("".join(stream).encode(errors="ignore"))
    yield from map(_parsed, root.xpath(_ATTRIBUTES))  # type: ignore[arg-type]


def _parsed(text: str | bytes) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError):
        return None


def _values(start: re.Pattern[str], script: str) -> Iterator[Any]:
    """Yield the JSON value after each match of ``start``."""
    position = 0
    for _ in range(_MAX_TRIES):
        if not (found := start.search(script, position)):
            return
        position = found.end()
        with suppress(ValueError, RecursionError):
            value, position = _DECODER.raw_decode(script, position)
            yield value


def _is_chunk(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and isinstance(value[1], str)


def _resolve_nuxt_table(table: Any) -> Any:
    """Resolve Nuxt's flat table, in which each nested value is the index of another entry."""
    if not isinstance(table, list):
        return table
    for entry in table:
        if isinstance(entry, dict | list):
            for key in entry if isinstance(entry, dict) else range(len(entry)):
                if isinstance(entry[key], int) and 0 <= entry[key] < len(table):
                    entry[key] = table[entry[key]]
    return table


def _stream_rows(stream: bytes) -> Iterator[Any]:
    """Yield the JSON rows of a Next.js stream. Long texts are sent separately, as "$" and an id."""
    texts: dict[str, str] = {}
    lines: list[bytes] = []
    position = 0
    while row := _STREAM_ROW.search(stream, position):
        if row[2]:
            position = row.end() + int(row[2], 16)
            texts[f"${row[1].decode()}"] = stream[row.end() : position].decode(errors="ignore")
        else:
            position = stream.find(b"\n", row.end()) + 1 or len(stream)
            lines.append(stream[row.end() : position])

    def with_texts(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: texts.get(v, v) if isinstance(v, str) else v for key, v in fields.items()}

    for line in lines:
        with suppress(ValueError, RecursionError):
            yield json.loads(line, strict=False, object_hook=with_texts)


class DataStory(NamedTuple):
    """A story in a page's data. Its title and date are empty where the data gives none."""

    title: str
    text: str
    date: str


def own_story(data: Iterable[Any], title: str, *, is_headline: bool) -> DataStory | None:
    """Return the story in the page's data that matches the page's title.

    If the title is only the site's name (``is_headline`` is false) and the data has just one story,
    that story is returned.

    >>> story = {"title": "Chile holds its rates", "body": "<p>Prices rose less. " * 20}
    >>> own_story([{"page": story}], "Chile holds its rates", is_headline=True).text[:17]
    'Prices rose less.'
    """
    stories = list(_StorySearch().stories(list(data)))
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


class _StorySearch:
    """One walk through a page's data, within a budget."""

    def __init__(self) -> None:
        self._steps, self._characters = _MAX_STEPS, _MAX_CHARACTERS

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
        """Convert a body to HTML, whether it is HTML already, plain text or a tree of nodes."""
        self._steps -= 1
        if depth > _MAX_DEPTH or self._steps < 0 or self._characters < 0:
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
            return ""  # a picture, or a separate story
        opens = bool(_PARAGRAPH.fullmatch(kind))
        forms = (
            self._markup(part, depth + 1, inline=inline or opens)
            for key, part in value.items()
            if key in _PART_KEYS or _BODY_KEY.fullmatch(key)
        )
        # A part may come in several forms, such as "text" and "html".
        return "<p>" * opens + max(forms, key=len, default="")


def _is_body(key: str, value: Any) -> bool:
    """Return whether a field is named like a body, or holds paragraphs of HTML or rich text."""
    if isinstance(value, dict):
        has_paragraphs = _kind(value) in _RICH_TEXT and not _field(value, _TITLE_KEY)
    else:
        has_paragraphs = isinstance(value, str) and value.count("</p>") > 1
    return bool(_BODY_KEY.fullmatch(key) or (has_paragraphs and not _OTHERS_KEY.search(key)))


def _kind(node: dict[str, Any]) -> str:
    return next((node[key][:50] for key in _KIND_KEYS if isinstance(node.get(key), str)), "")


def _field(fields: dict[str, Any], name: re.Pattern[str]) -> str:
    """Return the short text under a matching key, or one level down, as in ``title.rendered``."""
    for key, value in fields.items():
        if name.fullmatch(key):
            for text in value.values() if isinstance(value, dict) else [value]:
                if isinstance(text, str) and text:
                    return collapsed(text[:300].encode(errors="ignore").decode())
    return ""
