"""Keeping a site's notices out of the article, and telling when they stand in its place."""

import re

from comention.text.html_notices import Notice, addresses_reader, is_advert_label, notice_in
from comention.text.html_roles import Role
from comention.text.html_text import HEADINGS, TEXT_TAGS, Block, Layout, ends_sentence

_ELLIPSIS = re.compile(r"(?:…|\.\.\.)[\])]?")
_BREAKS_OFF = re.compile(rf"{_ELLIPSIS.pattern}$")
_LONGEST_TEASER = 1500
_LONGEST_ADVERT = _LONGEST_FOOTNOTE = 250
_MOST_BLOCKS = 40  # in a box of notices
_NEAR = 8  # blocks


class Walls:
    """A page's notices. Finding them marks them as clutter, with the boxes that they fill."""

    def __init__(self, layout: Layout) -> None:
        self._blocks = layout.blocks
        self._notices = {
            position: notice
            for position, block in enumerate(self._blocks)
            if (notice := notice_in(_tail(block.text)) or notice_in(block.text))
        }
        for position, notice in self._notices.items():
            block = self._blocks[position]
            if notice is not Notice.SMALL_PRINT and notice_in(tail := _tail(block.text)):
                block.text = block.text.removesuffix(tail).rstrip()  # teaser and offer in one
                continue
            for part in self._notice_box(block, notice):
                part.clutter = 1

    def block(self, article: list[Block], headline: int | None) -> bool:
        """Whether a wall stands where the article should."""
        walls = [n for n, notice in self._notices.items() if notice is not Notice.SMALL_PRINT]
        if not article:
            return any(self._notices[position] is not Notice.OFFER for position in walls)
        if headline is None or _length(article) > _LONGEST_FOOTNOTE:
            return False
        start = self._blocks.index(article[0])
        return any(headline <= position < start for position in walls)

    def teaser(self, article: list[Block], *, for_subscribers: bool) -> list[Block]:
        """The article up to where a paywall cuts it off; empty if it is whole."""
        if not article or _length(article) > _LONGEST_TEASER:
            return []
        for count, block in enumerate(article, 1):
            if _BREAKS_OFF.search(block.text) and all(
                addresses_reader(rest.text) for rest in article[count:]
            ):
                return article[:count]
        start, end = (self._blocks.index(article[place]) for place in (0, -1))
        for position, notice in self._notices.items():
            if start <= position <= end + _NEAR and notice in (Notice.PAYWALL, Notice.OFFER):
                shown = set(self._blocks[start : position + 1])
                teaser = [block for block in article if block in shown]
                goes_on = _length(article) - _length(teaser) > _LONGEST_FOOTNOTE
                if not goes_on and (notice is Notice.PAYWALL or not ends_sentence(teaser[-1].text)):
                    return teaser
        return article if for_subscribers else []

    def _notice_box(self, block: Block, notice: Notice) -> list[Block]:
        """The notice, with the blocks around it that belong to it."""
        box = block.box
        if box.parent and (box.tag in TEXT_TAGS | HEADINGS or is_advert_label(block.text)):
            box = box.parent
        if box.end - box.start > _MOST_BLOCKS:
            return [block]
        group = self._blocks[box.start : box.end]
        if notice is Notice.SMALL_PRINT:
            advert = group[0] is block and is_advert_label(block.text) and box.role is Role.PLAIN
            return group if advert and _length(group) < _LONGEST_ADVERT else [block]
        spoken = [part for part in group if part is block or addresses_reader(part.text)]
        others = [part for part in group if part not in spoken and _could_be_news(part)]
        is_teaser = (
            notice is not Notice.WALL and others and group.index(others[0]) < group.index(block)
        )
        if is_teaser or _length(others) > _length(spoken) / 2:
            return [block]
        return group


def _tail(text: str) -> str:
    """What follows the last ellipsis, if anything does."""
    parts = _ELLIPSIS.split(text)
    return parts[-1].lstrip() if len(parts) > 1 else ""


def _could_be_news(block: Block) -> bool:
    return block.box.tag not in HEADINGS and block.linked < 0.5 and len(block.text) > 30


def _length(blocks: list[Block]) -> int:
    return sum(len(block.text) for block in blocks)
