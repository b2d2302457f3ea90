"""Finding the article among a page's blocks, from that page alone.

The container with the most prose, closest after the headline, is the "core". The core is widened as
long as that adds prose rather than menus, and boxes whose class names mark them as clutter are
removed. If the result is doubtful, readability-lxml is tried.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise

from readability.readability import Document, Unparseable

from comention.text.html.blocks import (
    HEADINGS,
    TEXT_TAGS,
    Block,
    Box,
    Layout,
    ends_sentence,
    lay_out,
)
from comention.text.html.roles import Role
from comention.text.html.tree import parse

log = logging.getLogger(__name__)

# The weights were chosen on the pages of benchmarks/extraction.py. Class names can mislead, so text
# under a clutter name is down-weighted rather than ignored.
_TRUST = {Role.CLUTTER: 0.2, Role.APART: 0.02}
_BODY_IN_CLUTTER = 0.6  # trust in an "article-body" inside a "sidebar-layout"
_BODY_BONUS = 1.5  # factor on prose in a box that is named as the body
_ABOVE_HEADLINE = 0.25  # factor on prose before the headline
_HALVING_DISTANCE = 1000  # characters of other prose between the headline and a container
_WORTH_WIDENING = 0.2  # minimum gain, as a share of the prose found so far
_NOISE = 30  # characters of prose that one link or label cancels
_SHORTEST_LEAD = 60  # characters
_FARTHEST_LEAD = 20  # blocks from the headline
_LABEL = re.compile(r"[\d:|@]|^(?:by|posted|related|more|share)\b", re.IGNORECASE)
_NUMBERS = re.compile(r"\d+")

_PROSE_TO_OUTWEIGH_CLUTTER = 500  # characters that outweigh a class name such as "widget"
_PROSE_TO_OUTWEIGH_ANY_NAME = 2000  # characters that outweigh even a name such as "footer"
_NEAR_HEADLINE = 6  # blocks
# readability is slow on pages above these limits.
_MAX_TAGS = 10_000
_MAX_CHARACTERS = 1_000_000
_LONG_WORD = re.compile(r"\w{4,}")
_HAS_SENTENCE = re.compile(r" [a-z]{3,}[.!?] ")


def prose(block: Block) -> float:
    """Estimate how many characters of running text a block has, as against links and labels."""
    if block.is_clutter or block.box.tag in HEADINGS:
        return 0
    unlinked = len(block.text) * (1 - block.linked)
    if ends_sentence(block.text):
        return unlinked if block.linked < 0.8 else 0
    return max(0, unlinked - 40) / 2 if block.linked < 0.5 else 0


class ArticleFinder:
    """Finds the article in a layout. ``headline`` is the headline block's position, if any."""

    def __init__(self, layout: Layout, headline: int | None) -> None:
        self._blocks, self._boxes, self._headline = layout.blocks, layout.boxes, headline
        self.prose = [prose(block) for block in self._blocks]
        # Maps each box to the container in which its text sits beside other text.
        self._holders: dict[Box, Box] = {}
        self._trust: dict[Box, float] = {}
        for box in self._boxes:
            alone = box.end - box.start == 1 and box.role is not Role.BODY
            part = box.tag in TEXT_TAGS or alone
            self._holders[box] = self._holders[box.parent] if part and box.parent else box
            self._trust[box] = self._trust_in(box)

    def find(self) -> list[Block]:
        """Return the article's blocks in order, without its headline."""
        core = self._core()
        if core is None:
            return []
        clean = self._clean_boxes(core)
        blocks = [b if b.box in clean and not b.is_clutter else None for b in self._blocks]
        frame = self._widen(core, blocks)
        body = self._lead(frame, blocks) + _present(blocks[self._start(frame) : frame.end])
        article = _tidy(body)
        return self._subtitle(blocks, article[0]) + article if article else []

    def trusts(self, block: Block) -> bool:
        """Return whether the class names around a block are consistent with article text."""
        return self._trust[block.box] >= _BODY_IN_CLUTTER

    def rules_out(self, block: Block) -> bool:
        """Return whether a block is inside comments, a footer or a menu."""
        return self._trust[block.box] <= _TRUST[Role.APART]

    def _holds_headline(self, box: Box) -> bool:
        return self._headline is not None and box.start <= self._headline < box.end

    def _trust_in(self, box: Box) -> float:
        """Return the weight of a box's prose: 1, unless it or an ancestor is named as clutter."""
        if box.parent is None or self._holds_headline(box):
            return 1
        inherited = self._trust[box.parent]
        if box.role is Role.BODY and inherited > _TRUST[Role.APART]:
            return max(inherited, _BODY_IN_CLUTTER)
        return min(inherited, _TRUST.get(box.role, 1))

    def _core(self) -> Box | None:
        """Return the box with the most trusted prose, discounted by distance from the headline."""
        scores: dict[Box, float] = defaultdict(float)
        distances: dict[Box, float] = {}
        since_headline = 0.0
        for position, block in enumerate(self._blocks):
            if weight := self.prose[position] * self._trust[block.box]:
                holder = self._holders[block.box]
                distances.setdefault(holder, since_headline)
                if self._headline is not None and position < self._headline:
                    weight *= _ABOVE_HEADLINE
                elif self._headline is not None:
                    since_headline += weight
                scores[holder] += weight * (_BODY_BONUS if holder.role is Role.BODY else 1)
        return max(
            scores, key=lambda box: scores[box] / (_HALVING_DISTANCE + distances[box]), default=None
        )

    def _clean_boxes(self, core: Box) -> set[Box]:
        """Return the boxes outside clutter. The core's ancestors count, whatever their names."""
        clean = set()
        for box in self._boxes:
            surrounds = box.start <= core.start and core.end <= box.end
            harmless = box.role not in _TRUST or self._holds_headline(box)
            if surrounds or (harmless and box.parent in clean):
                clean.add(box)
        return clean

    def _widen(self, core: Box, blocks: list[Block | None]) -> Box:
        """Return the enclosing box of the core that also holds the article's other parts."""
        own = _present(blocks[core.start : core.end])
        styles = {_style(b) for b in own if self._holders[b.box] is core and prose(b)}
        pairs = list(zip(blocks, self.prose, strict=True))
        totals = (
            _cumulative_sums(amount if b else 0 for b, amount in pairs),
            _cumulative_sums(n if b and n and _style(b) in styles else 0 for b, n in pairs),
            _cumulative_sums(
                _NOISE * bool(b and not n and b.box.tag not in HEADINGS) for b, n in pairs
            ),
            _cumulative_sums(bool(b and b.box.tag == "h1") for b in self._blocks),
        )
        frame = box = core
        while box.parent:
            # Widening goes past the box with the headline only if that box is the core itself.
            beyond = self._holds_headline(box)
            if beyond and (box.tag == "article" or box.end - box.start > core.end - core.start):
                break
            box = box.parent
            gain, alike, noise, headlines = (
                total[box.end] - total[box.start] - total[frame.end] + total[frame.start]
                for total in totals
            )
            if beyond and headlines:
                break
            present = totals[0][frame.end] - totals[0][frame.start]
            if gain - noise > _WORTH_WIDENING * present or alike > max(noise, gain) / 2:
                frame = box
        return frame

    def _start(self, frame: Box) -> int:
        """Return where the text begins: at the headline, unless much prose is above it."""
        if self._headline is None or not self._holds_headline(frame):
            return frame.start
        above = sum(self.prose[frame.start : self._headline])
        below = sum(self.prose[self._headline : frame.end])
        return self._headline if above < below / 2 else frame.start

    def _lead(self, frame: Box, blocks: list[Block | None]) -> list[Block]:
        """Return a summary or first paragraph that lies between the headline and the body."""
        if self._headline is None or frame.start - self._headline > _FARTHEST_LEAD:
            return []
        between = _present(blocks[self._headline : frame.start])
        lead = [block for block in between if prose(block) > _SHORTEST_LEAD]
        return lead if len(lead) <= 2 else []

    def _subtitle(self, blocks: list[Block | None], first: Block) -> list[Block]:
        """Return a summary that is marked up as a heading, directly under the headline."""
        if self._headline is None or self._blocks.index(first) <= self._headline + 1:
            return []
        block = blocks[self._headline + 1]
        is_heading = block and block.box.tag in HEADINGS and not block.linked
        return [block] if block and is_heading and len(block.text) > 50 else []


def _present(blocks: list[Block | None]) -> list[Block]:
    return [block for block in blocks if block]


def _cumulative_sums(amounts: Iterable[float]) -> list[float]:
    return [0, *accumulate(amounts)]


def _style(block: Block) -> tuple[str, ...]:
    """Describe a paragraph's markup, so that the parts of a split body can be recognised."""
    container = block.box.parent or block.box
    return block.box.tag, container.tag, *_NUMBERS.sub("", container.classes).split()[:1]


def _is_link(block: Block) -> bool:
    return block.linked > (0.95 if ends_sentence(block.text) else 0.8)


def _tidy(blocks: list[Block]) -> list[Block]:
    """Drop links to elsewhere, the headings above those, and labels at either end."""
    kept = [
        block
        for block, following in pairwise([*blocks, *blocks[-1:]])
        if not _is_link(block) and not (_introduces(block) and _is_link(following))
    ]
    kept = _without_second_copies(kept)
    text = [position for position, block in enumerate(kept) if prose(block)]
    if not text:
        return []
    start, end = text[0], text[-1] + 1
    first, last = (_container(kept[position].box) for position in (start, end - 1))
    while start and kept[start - 1].box.start >= first.start and _is_phrase(kept[start - 1]):
        start -= 1
    for position, block in enumerate(kept[end:], end):
        listed = block.box.tag in ("li", "tr")
        if block.box.end <= last.end and (listed or (position == end and _is_phrase(block))):
            end = position + 1
    return kept[start:end]


def _container(box: Box) -> Box:
    return box.parent if box.parent and box.tag in TEXT_TAGS else box


def _is_phrase(block: Block) -> bool:
    """Return whether a block is a plain phrase, and not a date, byline, link or label."""
    return " " in block.text and not block.linked and not _LABEL.search(block.text)


def _without_second_copies(blocks: list[Block]) -> list[Block]:
    """Keep one copy where a page holds its text twice, as for phones and for desktops."""
    places: dict[str, Box | None] = {}
    return [
        block
        for block in blocks
        if places.setdefault(block.text, block.box.parent) is block.box.parent
        or len(block.text) < _SHORTEST_LEAD
    ]


def _introduces(block: Block) -> bool:
    return block.box.tag in HEADINGS or (block.text.endswith(":") and len(block.text) < 50)


def find_article(
    html: str,
    layout: Layout,
    title: str,
    headline: int | None,
    finder: ArticleFinder | None = None,
) -> list[Block]:
    """Return the article's blocks from the layout, falling back on less certain guesses."""
    finder = finder or ArticleFinder(layout, headline)
    article = finder.find()
    if any(map(finder.trusts, article)):
        return article
    below = [] if headline is None else layout.blocks[headline : headline + _NEAR_HEADLINE]
    for guess in (article, list(filter(prose, below))):  # the second is, say, a video's summary
        if is_about(title, guess) and not all(map(finder.rules_out, guess)):
            return guess
    # Readability returns a footer or comments if it finds nothing else, so its result is checked.
    log.debug("%r: the layout shows no clear article, so readability is asked.", title)
    readable = _readable_blocks(html, layout)
    if headline is None and sum(map(prose, readable)) >= _PROSE_TO_OUTWEIGH_ANY_NAME:
        return readable
    allowed = [block for block in readable if not finder.rules_out(block)]
    if sum(map(prose, allowed)) >= _PROSE_TO_OUTWEIGH_CLUTTER:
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
    """Return whether the blocks contain at least two of a title's long words."""
    return len(long_words(title) & long_words(" ".join(block.text for block in blocks))) >= 2


def _readable_blocks(html: str, layout: Layout) -> list[Block]:
    """Return those of the page's blocks that readability takes for the article."""
    texts = (block for block in layout.blocks if " " in block.text)
    candidates = [block for block in texts if not block.is_clutter and block.linked < 0.95]
    if not candidates or html.count("<") > _MAX_TAGS or len(html) > _MAX_CHARACTERS:
        return []
    try:
        summary = Document(html).summary()
    except Unparseable:
        return []
    chosen = {block.text for block in lay_out(parse(summary)).blocks}
    return [block for block in candidates if block.text in chosen]
