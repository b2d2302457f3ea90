"""A second opinion from readability-lxml, for pages whose markup misleads the first."""

from readability import Document
from readability.readability import Unparseable

from comention.text.html_text import Block, lay_out
from comention.text.html_tree import parse

# Its time grows faster than the page does.
_MOST_TAGS = 10_000


def readable_blocks(html: str, blocks: list[Block]) -> list[Block]:
    """Those of the page's ``blocks`` that readability takes for the article."""
    if html.count("<") > _MOST_TAGS:
        return []
    try:
        summary = Document(html).summary()
    except Unparseable:
        return []
    chosen = {block.text for block in lay_out(parse(summary)).blocks}
    return [block for block in blocks if block.text in chosen]
