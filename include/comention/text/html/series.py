"""Distinguishing one story from a series: teasers, a live blog's posts or readers' comments.

Class names are unreliable here, so a series is recognised by its structure: passages of text that
each have the same kind of label, such as a linked title, a time or "Reply". If a series stayed in
the article, it would create co-mentions of countries that no single story names together.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from comention.text.html.article import ArticleFinder
from comention.text.html.blocks import HEADINGS, Block, Box, Layout, ends_sentence
from comention.text.html.words import words_for

_CLOCK = rf"\d\d?(?::\d\d|h\d\d|\.\d\d ?{words_for('after_clock')})"
_STAMP = re.compile(
    rf"(?<![\d.]){_CLOCK}|\d ?\w{{1,7}}\.? {words_for('after_age')}\b|{words_for('age')}",
    re.IGNORECASE,
)
_OPENING_STAMP = re.compile(rf"\W{{0,5}}{_CLOCK}", re.IGNORECASE)
_LIVE_TITLE = re.compile(words_for("live_title"), re.IGNORECASE)
_READ_ON = re.compile(f"^{words_for('read_on')}", re.IGNORECASE)
_ANSWERING = re.compile(rf"{words_for('reply')}|\b{words_for('wrote')} ?:$", re.IGNORECASE)
_RESPONSES_HEADING = re.compile(rf"[\W\d]*{words_for('responses')}[\W\d]*", re.IGNORECASE)
# A weaker sign of comments, which is enough only in a heading outside the story's box.
_RESPONSES_HINT = re.compile(rf"\b{words_for('readers')}\b", re.IGNORECASE)
_NO_NAMES = HEADINGS | {"figcaption", "figure"}
_NUMBERS = re.compile(r"\d+")
# In characters:
_SHORTEST_TEXT = 30  # of prose; a block with less is a label
_LONGEST_LABEL = 80
_LONGEST_NAME = 50  # of a reader, with a town or a date
_LONGEST_BLURB = 300  # a section page's description of itself
_MAX_LABELS = 4  # blocks above a passage
_MIN_STORIES = 3
_MIN_RESPONSES = 2


@dataclass(slots=True, eq=False)
class _Passage:
    """Consecutive text blocks from ``start`` to ``end``, and the labels above and below them."""

    start: int
    end: int
    above: list[Block]
    below: list[Block]
    length: float = 0


# Returns the block that marks a passage as part of a series, if there is one.
_Marker = Callable[[_Passage], Block | None]


class Series:
    """Detects the series on a page. ``headline`` is the headline block's position, if any."""

    def __init__(self, layout: Layout, finder: ArticleFinder, headline: int | None) -> None:
        self._blocks, self._buttons, self._headline = layout.blocks, layout.buttons, headline
        self._passages = list(self._split(finder))
        self._posts = self._series(self._timestamp_label, _MIN_STORIES)
        self._teasers = self._series(self._teaser_link, _MIN_STORIES)

    def is_live_blog(self, title: str, *, declared: bool) -> bool:
        """Return whether the page is a series of timed posts. ``declared``: its markup says so."""
        if declared:
            return len(self._passages) != 1
        if len(self._passages) >= _MIN_STORIES and _LIVE_TITLE.search(title):
            return True
        opens = bool(self._posts) and self._passages[0] in self._posts
        return opens and self._passages[0] not in self._teasers and self._fills_page(self._posts)

    def is_front(self, *, has_headline: bool, has_date: bool) -> bool:
        """Return whether the page is an index that only links to other articles.

        A real story may be one sentence above many teasers. It then has a date, or else a headline
        together with a second paragraph or a box of its own.
        """
        if not self._teasers or not self._fills_page(self._teasers):
            return False
        own = [passage for passage in self._passages if passage not in self._teasers]
        if own and has_date:
            return False
        if own and has_headline:
            is_boxed = self._story_box(own[0]).end <= min(p.start for p in self._teasers)
            if is_boxed or own[0].end - own[0].start > 1:
                return False
        return sum(p.length for p in own if not self._teaser_link(p)) <= _LONGEST_BLURB

    def others_text(self) -> list[Block]:
        """Return the comments, posts and teasers that follow the page's own story."""
        if len(self._passages) < 2:
            return []
        story = self._passages[0]
        others = self._series(self._reply_label, _MIN_RESPONSES)
        spans = [*self._under_heading_of_responses(story)]
        if self._headline is not None:
            others |= self._teasers | self._series(self._timestamp_label, _MIN_RESPONSES)
            spans += self._signed_cards(story)
            if self._posts and self._fills_page(self._posts):
                posts = (post for post in self._posts if post is not story)
                spans += (range(post.start - len(post.above), post.end) for post in posts)
        cards = (self._card(passage, marker) for passage, marker in others.items())
        # Parts that share the story's own box are its sections, and quoted posts are its sources.
        spans += (
            range(card.start, card.end)
            for card in cards
            if card.start >= story.end and card.tag not in ("blockquote", "p")
        )
        return [self._blocks[position] for position in sorted(set().union(*set(spans)))]

    def _signed_cards(self, story: _Passage) -> Iterator[range]:
        """Yield the spans of similar boxes after the story, each with a text and its own name."""
        if story.end - story.start < 2:  # only the summary, so that the body is still to come
            return
        beyond = self._story_box(story).end
        alike: dict[tuple[str, str], dict[str, Box]] = defaultdict(dict)
        for passage in (passage for passage in self._passages if passage.start >= beyond):
            for label in (*passage.above[-1:], *passage.below):
                card = self._card(passage, label)
                is_name = len(label.text) <= _LONGEST_NAME and label.box.tag not in _NO_NAMES
                if is_name and card.end - card.start <= passage.end - passage.start + 2:
                    alike[card.tag, card.classes][label.text] = card
        for cards in alike.values():
            if len(set(cards.values())) >= _MIN_STORIES:
                yield from (range(card.start, card.end) for card in cards.values())

    def _story_box(self, story: _Passage) -> Box:
        """Return the smallest box that holds the headline and the story's first block."""
        return self._card(story, self._blocks[self._headline or 0])

    def _split(self, finder: ArticleFinder) -> Iterator[_Passage]:
        """Yield the passages below the headline, outside menus and clutter."""
        blocks, passage = self._blocks, None
        ended = 0 if self._headline is None else self._headline
        for position in range(ended, len(blocks)):
            block, amount = blocks[position], finder.prose[position]
            if amount < _SHORTEST_TEXT or not finder.trusts(block):
                continue
            if passage is None or position > ended or _OPENING_STAMP.match(block.text):
                above = blocks[max(ended, position - _MAX_LABELS) : position]
                passage = _Passage(position, position, above, [])
                yield passage
            passage.end = ended = position + 1
            passage.below = blocks[ended : ended + 1]
            passage.length += amount

    def _series(self, marker_of: _Marker, minimum: int) -> dict[_Passage, Block]:
        """Map passages to their markers, where at least ``minimum`` markers share a markup."""
        if len(self._passages) < minimum:
            return {}
        alike: dict[tuple[str, str], dict[_Passage, Block]] = defaultdict(dict)
        for passage in self._passages:
            if (marker := marker_of(passage)) and not self._is_story(passage, marker):
                alike[marker.box.tag, _NUMBERS.sub("", marker.box.classes)][passage] = marker
        groups = (group for group in alike.values() if len(group) >= minimum)
        return {passage: marker for group in groups for passage, marker in group.items()}

    def _is_story(self, passage: _Passage, marker: Block) -> bool:
        """Return whether a passage is the page's own story, boxed with its headline and date."""
        if self._headline is None or passage is not self._passages[0]:
            return False
        card = self._card(passage, marker)
        is_own = card.start <= self._headline and card.end <= self._passages[-1].start
        return is_own or marker is self._blocks[self._headline]

    def _fills_page(self, series: dict[_Passage, Block]) -> bool:
        """Return whether a series is most of the text, and no one passage is most of the series."""
        lengths = [passage.length for passage in series]
        everything = sum(passage.length for passage in self._passages)
        return 2 * max(lengths) <= sum(lengths) and 2 * sum(lengths) > everything

    def _card(self, passage: _Passage, marker: Block) -> Box:
        """Return the smallest box that holds a passage's first block and its marker."""
        box = marker.box
        while box.parent and not box.start <= passage.start < box.end:
            box = box.parent
        return box

    def _timestamp_label(self, passage: _Passage) -> Block | None:
        nearest = (self._blocks[passage.start], *passage.above[-1:])
        opening = next((block for block in nearest if _OPENING_STAMP.match(block.text)), None)
        return opening or _label(passage.above, _STAMP)

    def _teaser_link(self, passage: _Passage) -> Block | None:
        """Return a teaser's linked title, or the link such as "More" that ends it."""
        for label in reversed(passage.above):
            # Stories too have links between their paragraphs, but not as headings or in cards.
            if label.linked > 0.8 and _is_title(label.text):
                card = self._card(passage, label)
                if label.box.tag in HEADINGS or card.end <= passage.end + _MAX_LABELS:
                    return label
        last = self._blocks[passage.end - 1]
        link = round(last.linked * len(last.text))
        if 0 < link < _SHORTEST_TEXT and ends_sentence(last.text[:-link].rstrip()):
            return last
        has_title = passage.above and passage.above[-1].box.tag in HEADINGS
        return _label(passage.below, _READ_ON) if has_title else None

    def _reply_label(self, passage: _Passage) -> Block | None:
        """Return the label that marks a passage as a reader's comment, such as "Reply"."""
        if label := _label(passage.below, _ANSWERING) or _label(passage.above[-1:], _ANSWERING):
            return label
        buttons = self._buttons.get(passage.end, "") + self._buttons.get(passage.end + 1, "")
        return passage.above[-1] if passage.above and _ANSWERING.search(buttons) else None

    def _under_heading_of_responses(self, story: _Passage) -> Iterator[range]:
        for position in range(story.end, self._passages[-1].start):
            block = self._blocks[position]
            if block.box.tag not in HEADINGS or len(block.text) > _LONGEST_BLURB:
                continue
            section = block.box
            while section.parent and section.end <= position + 1:
                section = section.parent
            is_apart = section.start >= story.end
            # A bare "Comments" inside the story's own box introduces analysts' comments.
            is_plain = (is_apart or " " in block.text) and _RESPONSES_HEADING.fullmatch(block.text)
            if is_plain or (
                is_apart
                and position >= self._story_box(story).end
                and _RESPONSES_HINT.search(block.text)
            ):
                yield range(position, section.end)
                return


def is_headline(title: str) -> bool:
    """Return whether a title is long enough to be a story's, rather than a site's or section's."""
    return title.count(" ") >= 3 or (len(title) >= 8 and title[-1] >= "\u2e80")


def _is_title(text: str) -> bool:
    return text.count(" ") >= 2 or is_headline(text)


def _label(blocks: list[Block], pattern: re.Pattern[str]) -> Block | None:
    labels = (block for block in reversed(blocks) if len(block.text) <= _LONGEST_LABEL)
    return next((block for block in labels if pattern.search(block.text)), None)
