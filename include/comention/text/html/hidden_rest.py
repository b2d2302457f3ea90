"""Finding the rest of an article in hidden elements that follow its visible part."""

import re
from collections.abc import Sequence
from copy import deepcopy
from itertools import islice

from lxml import etree

from comention.text.html.article import prose
from comention.text.html.blocks import Block, Box, Layout, ends_sentence, lay_out
from comention.text.html.roles import Role, role_of
from comention.text.html.walls import addresses_reader, notice_in

_PAID = re.compile(r"pay.?wall|regwall|premium|subscriber|(?<![a-z])(?:paid|locked|gated)", re.I)
_MIN_REST = 150  # characters; more than a tooltip or a form's message has
_MAX_GAP = 6  # blocks between the article and its rest, such as those of an offer
_MAX_LEVELS = 3  # box levels from the article's last paragraph up to the box that holds the rest
_MAX_ELEMENTS = 200


def hidden_rest(layout: Layout, article: Sequence[Block]) -> list[etree._Element]:
    """Return the hidden elements in which an article continues, or none if it is complete."""
    paragraphs = [block for block in article if prose(block)]
    if not paragraphs or not layout.hidden:
        return []
    last = layout.blocks.index(paragraphs[-1])
    around = _boxes_around(paragraphs[-1])
    nearby = (
        element
        for element, position, box in layout.hidden
        if last <= position <= last + _MAX_GAP and not around.isdisjoint((box, box.parent))
        if position > last or box is paragraphs[-1].box
        if box in around or box.role in (Role.PLAIN, Role.BODY)
    )
    shown = {block.text for block in article}
    lengths = {each: _new_text(each, shown) for each in islice(nearby, _MAX_ELEMENTS)}
    rest = [element for element, length in lengths.items() if length]
    return rest if sum(lengths.values()) >= _MIN_REST else []


def is_named_as_paid(element: etree._Element) -> bool:
    """Return whether an element's attributes, or its parent's, say that it is for subscribers."""
    parts = (element, *islice(element.iterancestors(), 1))
    return any(_PAID.search(str(part.items())[:1000]) for part in parts if part.tag != "body")


def _boxes_around(block: Block) -> set[Box]:
    boxes = [block.box]
    while len(boxes) <= _MAX_LEVELS and boxes[-1].tag != "article" and boxes[-1].parent:
        boxes.append(boxes[-1].parent)
    return set(boxes)


def _new_text(element: etree._Element, shown: set[str]) -> int:
    """Count the characters of news that a hidden element adds to those that are ``shown``."""
    names = " ".join(element.get(name, "") for name in ("class", "id", "role"))[:400]
    if role_of(element.tag, names) in (Role.CLUTTER, Role.APART) and not is_named_as_paid(element):
        return 0
    copy = deepcopy(element)
    copy.attrib.clear()
    copy.tail = None
    return sum(
        len(block.text)
        for block in lay_out(copy).blocks
        if prose(block) and ends_sentence(block.text) and block.box.clutter_from is None
        if not (block.text in shown or notice_in(block.text) or addresses_reader(block.text))
    )
