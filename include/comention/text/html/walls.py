"""Keeping a site's notices out of the article, and telling when they stand in its place."""

import re
from itertools import takewhile

from comention.text.html.article import prose
from comention.text.html.blocks import HEADINGS, TEXT_TAGS, Block, Box, Layout, ends_sentence
from comention.text.html.notices import Notice, addresses_reader, is_advert_label, notice_in
from comention.text.html.roles import Role

_ELLIPSIS = re.compile(r"(?:…|\.\.\.)[\])]?")
_BREAKS_OFF = re.compile(rf"{_ELLIPSIS.pattern}$")
_ACCOUNT = re.compile(r"subscri|(?:sign|log) ?in\b|regist|premium", re.IGNORECASE)
_SELLING = (Notice.PAYWALL, Notice.OFFER)
# In characters:
_LONGEST_TEASER = 1500  # three or four paragraphs
_LONGEST_PITCH = 600  # what goes with a notice
_LONGEST_REMARK = 250  # a sentence or two
# In blocks:
_LARGEST_BOX = 40
_NEAR = 8


class Walls:
    """A page's notices. Finding them marks them as clutter, with the text that goes with them."""

    def __init__(self, layout: Layout) -> None:
        self._blocks = layout.blocks
        self._notices: dict[int, Notice] = {}
        for position, block in enumerate(self._blocks):
            tail = _after_ellipsis(block.text)
            if tail and (notice := notice_in(tail)) in _SELLING:  # teaser and offer in one
                block.text = block.text.removesuffix(tail).rstrip()
            elif notice := notice_in(block.text):
                for part in (block, *self._companions(block, notice)):
                    part.clutter = 1
            if notice and notice is not Notice.SMALL_PRINT:
                self._notices[position] = notice

    @property
    def has_paywall(self) -> bool:
        """Whether the page says that there is more for those who pay or register."""
        return Notice.PAYWALL in self._notices.values()

    def hide(self, article: list[Block], headline: int | None) -> bool:
        """Tell whether a wall stands where the article should, leaving a remark or two at most."""
        if not article or not self._notices:
            return bool(self._notices)
        if headline is None or _length(article) > _LONGEST_TEASER:
            return False
        if _length([b for b in article if not addresses_reader(b.text)]) > _LONGEST_REMARK:
            return False
        start = self._blocks.index(article[0])
        return any(
            headline <= position < start and notice is not Notice.OFFER
            for position, notice in self._notices.items()
        )

    def teaser(self, article: list[Block], *, for_subscribers: bool) -> list[Block]:
        """Return the article up to where a paywall cuts it off; nothing if it is whole."""
        if _length(article) > _LONGEST_TEASER:
            return []
        positions = {block: position for position, block in enumerate(self._blocks)}
        for count, block in enumerate(article, 1):
            shown, rest = article[:count], article[count:]
            if _length(rest) < _LONGEST_REMARK and self._cuts_off(positions[block], shown, rest):
                return shown
        return article if for_subscribers else []

    def _cuts_off(self, position: int, shown: list[Block], rest: list[Block]) -> bool:
        """Whether a paywall follows the block at ``position``, which is the last of ``shown``."""
        onward = self._blocks[position : position + _NEAR]
        gap = len(list(takewhile(lambda block: block not in rest[:1], onward)))
        notices = {self._notices.get(place) for place in range(position, position + gap)}
        if Notice.PAYWALL in notices:
            return True
        if not all(addresses_reader(block.text) for block in rest):
            return False
        offered = Notice.OFFER in notices or any(_ACCOUNT.search(b.text) for b in onward[1:])
        if _BREAKS_OFF.search(shown[-1].text):
            return offered or _length(shown) < _LONGEST_REMARK
        if ends_sentence(shown[-1].text):
            offered = self._notices.get(position + 1) is Notice.OFFER
        return offered and len(shown) == 1

    def _companions(self, block: Block, notice: Notice) -> list[Block]:
        """The blocks that share a notice's box and so belong to it, unless they look like news."""
        box, is_label = block.box, is_advert_label(block.text)
        if box.end - box.start == 1 and (is_label or box.tag in TEXT_TAGS | HEADINGS):
            box = box.parent or box
        if box.end - box.start > _LARGEST_BOX:
            return []
        group = self._blocks[box.start : box.end]
        if notice is Notice.SMALL_PRINT:
            is_advert = is_label and group[0] is block and box.role is Role.PLAIN
            return group if is_advert and _length(group) < _LONGEST_REMARK else []
        group = [part for part in group if _stands_in(part, box)]
        text = [part for part in group if _could_be_news(part)]
        news = [part for part in text if not addresses_reader(part.text)]
        if notice in _SELLING:
            has_teaser = not set(text).isdisjoint(takewhile(lambda part: part is not block, group))
            is_news = has_teaser or _length(news) > _LONGEST_REMARK / 2
        else:
            is_news = _length(news) > _length(group) / 3
        return [] if is_news or _length(text) > _LONGEST_PITCH else group


def _after_ellipsis(text: str) -> str:
    return _ELLIPSIS.split(text)[-1].lstrip() if "…" in text or "..." in text else ""


def _stands_in(block: Block, container: Box) -> bool:
    box = block.box
    while box is not container and box.parent and box.tag in TEXT_TAGS | HEADINGS:
        box = box.parent
    return box is container


def _could_be_news(block: Block) -> bool:
    return bool(prose(block)) and not notice_in(block.text)


def _length(blocks: list[Block]) -> int:
    return sum(len(block.text) for block in blocks)
