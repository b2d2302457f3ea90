"""Choosing a page's article: by its layout, or with readability-lxml where that is in doubt."""

import logging
import re

from readability.readability import Document, Unparseable

from comention.text.html.article import ArticleFinder, prose
from comention.text.html.blocks import HEADINGS, Block, Layout, lay_out
from comention.text.html.tree import parse

log = logging.getLogger(__name__)

# Characters of prose that outweigh a name such as "widget", and one such as "footer".
_AGAINST_CLUTTER, _AGAINST_ANY_NAME = 500, 2000
_NEAR_HEADLINE = 6  # blocks
_MOST_TAGS, _MOST_CHARACTERS = 10_000, 1_000_000  # for readability, which is slow beyond them
_LONG_WORD = re.compile(r"\w{4,}")
_HAS_SENTENCE = re.compile(r" [a-z]{3,}[.!?] ")


def find_article(
    html: str,
    layout: Layout,
    title: str,
    headline: int | None,
    finder: ArticleFinder | None = None,
) -> list[Block]:
    """Return the article's blocks: the layout's own choice, else ever less certain guesses."""
    finder = finder or ArticleFinder(layout, headline)
    article = finder.find()
    if any(map(finder.trusts, article)):
        return article
    below = [] if headline is None else layout.blocks[headline : headline + _NEAR_HEADLINE]
    for guess in (article, list(filter(prose, below))):  # the second is, say, a video's summary
        if is_about(title, guess) and not all(map(finder.rules_out, guess)):
            return guess
    # Readability settles for a footer or for comments when there is nothing else.
    log.debug("%r: the layout shows no clear article, so readability is asked.", title)
    readable = _readable_blocks(html, layout)
    if headline is None and sum(map(prose, readable)) >= _AGAINST_ANY_NAME:
        return readable
    allowed = [block for block in readable if not finder.rules_out(block)]
    if sum(map(prose, allowed)) >= _AGAINST_CLUTTER:
        return allowed
    trusted = list(filter(finder.trusts, allowed))
    if any(b.box.tag not in HEADINGS and b.text.count(" ") >= 2 for b in trusted):
        return trusted
    # A short post may end in a credit or a handle, and not in its full stop.
    paragraphs = (b for b in below if b.box.tag == "p" and b.linked < 0.5 and not b.is_clutter)
    return [b for b in paragraphs if finder.trusts(b) and _HAS_SENTENCE.search(b.text)]


def long_words(text: str) -> set[str]:
    """Return a text's words of four letters or more, in lower case, to compare subjects by."""
    return set(_LONG_WORD.findall(text.lower()))


def is_about(title: str, blocks: list[Block]) -> bool:
    """Tell whether some blocks take up two words of a title."""
    return len(long_words(title) & long_words(" ".join(block.text for block in blocks))) >= 2


def _readable_blocks(html: str, layout: Layout) -> list[Block]:
    """Those of the page's blocks that readability takes for the article."""
    texts = (block for block in layout.blocks if " " in block.text)
    candidates = [block for block in texts if not block.is_clutter and block.linked < 0.95]
    if not candidates or html.count("<") > _MOST_TAGS or len(html) > _MOST_CHARACTERS:
        return []
    try:
        summary = Document(html).summary()
    except Unparseable:
        return []
    chosen = {block.text for block in lay_out(parse(summary)).blocks}
    return [block for block in candidates if block.text in chosen]
