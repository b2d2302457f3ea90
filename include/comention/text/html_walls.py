"""Keeping a site's notices out of the article, and telling when they stand in its place."""

import re

from comention.text.html_notices import Notice, addresses_reader, is_advert_label, notice_in
from comention.text.html_roles import Role
from comention.text.html_text import HEADINGS, TEXT_TAGS, Block, Layout, ends_sentence

_ELLIPSIS = re.compile(r"(?:…|\.\.\.)[\])]?")
_BREAKS_OFF = re.compile(rf"{_ELLIPSIS.pattern}$")
_ACCOUNT = re.compile(r"subscri|(?:sign|log) ?in\b|regist|member|premium", re.IGNORECASE)
_SELLING = (Notice.PAYWALL, Notice.OFFER)
_LONGEST_TEASER = 1500
_LONGEST_ADVERT = _LONGEST_FOOTNOTE = 250
_MOST_BLOCKS = 40  # in a box of notices
_NEAR = 8  # blocks


class Walls:
    """A page's notices. Finding them marks them as clutter, with the boxes that they fill."""

    def __init__(self, layout: Layout) -> None:
        self._blocks = layout.blocks
        self._notices: dict[int, Notice] = {}
        for position, block in enumerate(self._blocks):
            tail = _after_ellipsis(block.text)
            if tail and (notice := notice_in(tail)) in _SELLING:  # teaser and offer in one
                block.text = block.text.removesuffix(tail).rstrip()
            elif notice := notice_in(block.text):
                for part in self._with_surroundings(block, notice):
                    part.clutter = 1
            if notice and notice is not Notice.SMALL_PRINT:
                self._notices[position] = notice

    def hide(self, article: list[Block], headline: int | None) -> bool:
        """Whether a wall stands where the article should, leaving a footnote at most."""
        if not article:
            return bool(self._notices)
        if headline is None or _length(article) > _LONGEST_FOOTNOTE:
            return False
        between = range(headline, self._blocks.index(article[0]))
        return any(
            self._notices.get(position, Notice.OFFER) is not Notice.OFFER for position in between
        )

    def teaser(self, article: list[Block], *, for_subscribers: bool) -> list[Block]:
        """The article up to where a paywall cuts it off; empty if it is whole."""
        if not article or _length(article) > _LONGEST_TEASER:
            return []
        positions = {block: position for position, block in enumerate(self._blocks)}
        for count, block in enumerate(article, 1):
            shown, rest = article[:count], article[count:]
            start = positions[block]
            end = positions[rest[0]] if rest else start + _NEAR
            notices = {self._notices.get(position) for position in range(start, end + 1)}
            if _BREAKS_OFF.search(block.text) and all(addresses_reader(b.text) for b in rest):
                offered = any(_ACCOUNT.search(b.text) for b in self._blocks[start : start + _NEAR])
                if offered or rest or _length(shown) < _LONGEST_FOOTNOTE:
                    return shown
            broken_off = _BREAKS_OFF.search(block.text) or not ends_sentence(block.text)
            sold = Notice.PAYWALL in notices or (Notice.OFFER in notices and broken_off)
            if sold and _length(rest) < _LONGEST_FOOTNOTE:
                return shown
        return article if for_subscribers else []

    def _with_surroundings(self, block: Block, notice: Notice) -> list[Block]:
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
        has_teaser = notice in _SELLING and not set(others).isdisjoint(group[: group.index(block)])
        return [block] if has_teaser or _length(others) > _length(spoken) / 2 else group


def _after_ellipsis(text: str) -> str:
    parts = _ELLIPSIS.split(text)
    return parts[-1].lstrip() if len(parts) > 1 else ""


def _could_be_news(block: Block) -> bool:
    return block.box.tag not in HEADINGS and block.linked < 0.5 and len(block.text) > 30


def _length(blocks: list[Block]) -> int:
    return sum(len(block.text) for block in blocks)
