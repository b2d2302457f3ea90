"""The visible text of HTML: blocks of text, and the boxes that hold them."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import cast

from lxml import etree

from comention.text.html.roles import Role, role_of
from comention.text.html.tree import parse


def _tags(names: str) -> frozenset[str]:
    return frozenset(names.split())


HEADINGS = _tags("h1 h2 h3 h4 h5 h6")
TEXT_TAGS = _tags("p pre blockquote ul ol li dl dd dt table tbody thead tr")
_BOXES = (
    HEADINGS
    | TEXT_TAGS
    | _tags(
        "address article aside body caption center details dialog div fieldset figcaption figure"
        " footer form header hgroup hr html legend main menu nav section summary td tfoot th"
    )
)
_UNSEEN = _tags(
    "applet audio canvas datalist iframe link map meta noembed noframes noscript rp rt script"
    " select style template textarea title video"
)
_GAPS = _tags("button img input svg")  # no text, but they keep words apart
_NO_TEXT = _UNSEEN | _GAPS
_WHOLE_PAGE = _tags("html body")
HIDING_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_BLANK_LINE = re.compile(r"\n\s*\n")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\xad\u200b\u2060\ufeff]")
_SENTENCE_END = re.compile(r"""[.!?:…。！？؟।]["'”’»)\]]*(?:\[\d+\])?$""")
_BREAK = " \0 "  # marks a <br>: no parsed page has a NUL, and it collapses to a space
_LONGEST_CELL = 100  # characters; a longer cell holds prose, not data
_LONGEST_NAMES = 400  # characters of class names that are read, to bound the work


@dataclass(slots=True, eq=False)
class Box:
    """An element that starts a new line. It holds the page's blocks from ``start`` to ``end``."""

    tag: str
    classes: str
    role: Role
    parent: "Box | None"
    start: int
    end: int = 0


@dataclass(slots=True, eq=False)
class Block:
    """A paragraph, heading, list item or table row."""

    text: str
    box: Box
    linked: float  # the share of its characters in links
    clutter: float  # the share in inline elements that are named as clutter

    @property
    def is_clutter(self) -> bool:
        """Whether most of the text is marked as a caption, a notice or the like."""
        return self.clutter > 0.6


@dataclass
class Layout:
    """A page as a reader sees it: its blocks in order, and the boxes around them."""

    blocks: list[Block] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)  # parents before their children
    buttons: dict[int, str] = field(default_factory=dict)  # labels, by the next block's position


def html_to_text(fragment: str) -> str:
    r"""Return all the visible text of some HTML, with a blank line between paragraphs.

    >>> html_to_text("<div>Talks moved to Spain<h3>Italy waits</h3></div>")
    'Talks moved to Spain\n\nItaly waits'
    """
    return "\n\n".join(block.text for block in lay_out(parse(fragment)).blocks)


def lay_out(root: etree._Element) -> Layout:
    """Split the visible text under an element into blocks."""
    return _Reader().read(root)


def collapsed(text: str) -> str:
    """Reduce white space to single spaces, and drop invisible characters."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def ends_sentence(text: str) -> bool:
    """Tell whether a text ends in a full stop or its like, before any quote or footnote."""
    return bool(_SENTENCE_END.search(text[-12:]))


class _Reader:
    """One walk through a page's elements, which collects its layout."""

    def __init__(self) -> None:
        self.box = Box("", "", Role.PLAIN, None, 0)
        self.layout = Layout(boxes=[self.box])
        self.pieces: list[str] = []
        self.linked = self.clutter = 0
        self.link: etree._Element | None = None
        self.inline_clutter: etree._Element | None = None

    def read(self, root: etree._Element) -> Layout:
        outer_boxes: list[Box] = []
        walk = etree.iterwalk(root, events=("start", "end"))
        for event, element in walk:
            if event == "start":
                outer_boxes.append(self.box)
                if not self._open(element):
                    walk.skip_subtree()
                    continue
                text = element.text
            else:
                if outer_boxes.pop() is not self.box:
                    self._close_box()
                elif element is self.link:
                    self.link = None
                elif element is self.inline_clutter:
                    self.inline_clutter = None
                text = element.tail
            if text and (self.pieces or not text.isspace()):
                self._write(text)
        self._close_box()
        return self.layout

    def _open(self, element: etree._Element) -> bool:
        """Enter an element. False means that a reader cannot see it."""
        tag = element.tag
        if tag in _NO_TEXT:
            if self.pieces and tag in _GAPS:
                self.pieces.append(" ")
            if tag == "button" and element.text:
                position, buttons = len(self.layout.blocks) + bool(self.pieces), self.layout.buttons
                buttons[position] = f"{buttons.get(position, '')} {element.text}"[-100:]
            return False
        names = classes = ""
        is_link = hidden = False
        for attribute, value in cast("list[tuple[str, str]]", element.items()):
            if attribute == "class":
                classes = value
            elif attribute == "href":
                is_link = tag == "a"
            elif attribute in ("id", "role", "itemprop"):
                names += " " + value
            elif attribute == "hidden" or (attribute == "style" and HIDING_STYLE.search(value)):
                hidden = True
        if hidden and tag not in _WHOLE_PAGE:  # a script shows a hidden body once it has loaded
            return False
        if is_link:
            self.link = element
        elif tag == "br":
            self._break_line()
        else:
            role = role_of(tag, "" if tag in _WHOLE_PAGE else (classes + names)[:_LONGEST_NAMES])
            if tag in _BOXES or ("-" in tag and len(element)):
                self._end_block()
                self.box = Box(tag, classes, role, self.box, len(self.layout.blocks))
                self.layout.boxes.append(self.box)
                self.inline_clutter = None
            elif role in (Role.CLUTTER, Role.APART) and self.inline_clutter is None:
                self.inline_clutter = element
        return True

    def _write(self, text: str) -> None:
        if self.box.tag == "pre":
            *paragraphs, text = _BLANK_LINE.split(text)
            for paragraph in paragraphs:
                self.pieces.append(paragraph)
                self._end_block()
        self.pieces.append(text)
        if self.link is not None:
            self.linked += len(" ".join(text.split()))
        if self.inline_clutter is not None:
            self.clutter += len(" ".join(text.split()))

    def _break_line(self) -> None:
        """Handle ``<br>``: a second one ends the paragraph, as does one after a full sentence."""
        last = next((piece for piece in reversed(self.pieces) if piece.strip()), _BREAK)
        if last == _BREAK or ends_sentence(last.rstrip()):
            self._end_block()
        else:
            self.pieces.append(_BREAK)

    def _end_block(self) -> None:
        if not self.pieces:
            return
        if text := collapsed("".join(self.pieces)):
            shares = self.linked / len(text), self.clutter / len(text)
            self.layout.blocks.append(Block(text, self.box, *shares))
        self.pieces.clear()
        self.linked = self.clutter = 0

    def _close_box(self) -> None:
        self._end_block()
        if self.box.tag == "tr":
            self._join_cells()
        box = self.box
        box.end = len(self.layout.blocks)
        if box.parent:
            self.box = box.parent
            if box.end == box.start:
                self.layout.boxes.pop()

    def _join_cells(self) -> None:
        """Make a row of data one block. A row that lays out the page stays as it is."""
        row, blocks = self.box, self.layout.blocks
        cells = blocks[row.start :]
        if len(cells) < 2 or not all(
            cell.box.parent is row
            and cell.box.end - cell.box.start == 1
            and len(cell.text) <= _LONGEST_CELL
            for cell in cells
        ):
            return
        text = " | ".join(cell.text for cell in cells)
        linked = sum(cell.linked * len(cell.text) for cell in cells) / len(text)
        blocks[row.start :] = [Block(text, row, linked, 0)]
        while self.layout.boxes[-1] is not row:
            self.layout.boxes.pop()
