"""Choosing a page's article: by its layout, or with readability-lxml where that is in doubt."""

import re

from comention.text.html_article import ArticleFinder, prose
from comention.text.html_text import HEADINGS, Block, Layout, lay_out
from comention.text.html_tree import parse

# Characters of prose that outweigh a name such as "widget", and one such as "footer".
_AGAINST_CLUTTER, _AGAINST_ANY_NAME = 500, 2000
_NEAR_HEADLINE = 6  # blocks
_MOST_TAGS_FOR_READABILITY = 10_000  # its time grows faster than the page does
_LONG_WORD = re.compile(r"\w{4,}")


def find_article(html: str, layout: Layout, title: str, headline: int | None) -> list[Block]:
    finder = ArticleFinder(layout, headline)
    article = finder.find()
    if any(map(finder.trusts, article)):
        return article
    below = [] if headline is None else layout.blocks[headline : headline + _NEAR_HEADLINE]
    for guess in (article, list(filter(prose, below))):  # the second is, say, a video's summary
        if _is_about(title, guess) and not all(map(finder.rules_out, guess)):
            return guess
    # Readability settles for a footer or for comments when there is nothing else.
    readable = _readable_blocks(html, layout)
    if headline is None and sum(map(prose, readable)) >= _AGAINST_ANY_NAME:
        return readable
    allowed = [block for block in readable if not finder.rules_out(block)]
    if sum(map(prose, allowed)) >= _AGAINST_CLUTTER:
        return allowed
    return [block for block in allowed if finder.trusts(block) and block.box.tag not in HEADINGS]


def _is_about(title: str, blocks: list[Block]) -> bool:
    words = set(_LONG_WORD.findall(" ".join(block.text for block in blocks).lower()))
    return len(words.intersection(_LONG_WORD.findall(title.lower()))) >= 2


def _readable_blocks(html: str, layout: Layout) -> list[Block]:
    """Those of the page's blocks that readability takes for the article."""
    candidates = [
        block
        for block in layout.blocks
        if not block.is_clutter and block.linked < 0.95 and block.text.count(" ") >= 2
    ]
    if not candidates or html.count("<") > _MOST_TAGS_FOR_READABILITY:
        return []
    # Few pages need it, and loading it takes as long as reading thirty.
    from readability.readability import Document, Unparseable

    try:
        summary = Document(html).summary()
    except Unparseable:
        return []
    chosen = {block.text for block in lay_out(parse(summary)).blocks}
    return [block for block in candidates if block.text in chosen]
