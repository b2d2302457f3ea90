"""The visible text of HTML: blocks of text, and the boxes that hold them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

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
_INVISIBLE_TAGS = _tags(
    "applet audio canvas datalist iframe link map meta noembed noframes noscript rp rt script"
    " select style template textarea title video"
)
_GAPS = _tags("button img input svg")  # these have no text, but they separate words
_NO_TEXT = _INVISIBLE_TAGS | _GAPS
_WHOLE_PAGE = _tags("html body")
HIDING_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_BLANK_LINE = re.compile(r"\n\s*\n")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\xad\u200b\u2060\ufeff]")
_SENTENCE_END = re.compile(r"""[.!?:…。！？؟।]["'”’»)\]]*(?:\[\d+\])?$""")
_BREAK = " \0 "  # marks a <br>: no parsed page has a NUL, and it collapses to a space
_LONGEST_CELL = 100  # characters; a longer cell holds prose, not data
_LONGEST_NAMES = 400  # characters of class names that are read, to bound the work
_NAMING_ATTRIBUTES = frozenset(["id", "role", "itemprop"])
_NON_STORY_ROLES = (Role.CLUTTER, Role.APART)
_SHORTEST_MENU = 4  # items; a shorter list may be a post's time and author
_SHORTEST_PARAGRAPH = 80  # characters
_LONG_STORY = 1600  # characters; more than any teaser has


@dataclass(slots=True, eq=False)
class Box:
    """An element that starts a new line. It holds the page's blocks from ``start`` to ``end``."""

    tag: str
    classes: str
    role: Role
    parent: "Box | None"
    start: int
    end: int = 0
    # The start of the nearest enclosing box that is named as clutter.
    clutter_from: int | None = None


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
    kinds: set[str] = field(default_factory=set)  # the item types that its microdata declares
    # Each hidden element, with the next block's position and the box around it.
    hidden: list[tuple[etree._Element, int, Box]] = field(default_factory=list)


def html_to_text(fragment: str) -> str:
    r"""Return all the visible text of some HTML, with a blank line between paragraphs.

    >>> html_to_text("<div>Talks moved to Spain<h3>Italy waits</h3></div>")
    'Talks moved to Spain\n\nItaly waits'
    """
    return "\n\n".join(block.text for block in lay_out(parse(fragment)).blocks)


def lay_out(root: etree._Element, *, skim: bool = False) -> Layout:
    """Split the visible text under an element into blocks.

    With ``skim``, menus are skipped, as are the comments and side boxes that follow a long text.
    They make up two thirds of a news page's elements.
    """
    return _Reader(skim).read(root)


def collapsed(text: str) -> str:
    """Reduce white space to single spaces, and drop invisible characters."""
    line = " ".join(text.split())
    if not line.isprintable():
        line = " ".join(_INVISIBLE.sub("", text).split())
    return line if line.isascii() else unicodedata.normalize("NFC", line)


def ends_sentence(text: str) -> bool:
    """Return whether a text ends a sentence, ignoring a closing quote or a footnote mark."""
    last = text[-1:]
    return last == "." or (not last.isalnum() and bool(_SENTENCE_END.search(text[-12:])))


class _Reader:
    """One walk through a page's elements, which collects its layout."""

    def __init__(self, skim: bool) -> None:
        self.box = Box("", "", Role.PLAIN, None, 0)
        self.layout = Layout(boxes=[self.box])
        self.pieces: list[str] = []
        self.linked = self.clutter = 0
        self.link: etree._Element | None = None
        self.inline_clutter: etree._Element | None = None
        self.skim = skim
        self.last_paragraph = -1  # the position of the last paragraph
        self.story_length = 0  # characters in the paragraphs so far, outside clutter

    def read(self, root: etree._Element) -> Layout:
        # The stack of open elements, each with its enclosing box and its remaining siblings.
        around: list[tuple[etree._Element, Box, Iterator[etree._Element]]] = []
        elements, pieces = iter([root]), self.pieces
        while True:
            if (element := next(elements, None)) is not None:
                outer = self.box
                if self._open(element):
                    if (text := element.text) and (pieces or not text.isspace()):
                        self._write(text)
                    if len(element):
                        around.append((element, outer, elements))
                        elements = iter(element)
                        continue
            elif around:
                element, outer, elements = around.pop()
            else:
                break
            if outer is not self.box:
                self._close_box()
            elif element is self.link:
                self.link = None
            elif element is self.inline_clutter:
                self.inline_clutter = None
            if (text := element.tail) and (pieces or not text.isspace()):
                self._write(text)
        self._close_box()
        return self.layout

    def _open(self, element: etree._Element) -> bool:
        """Enter an element. Return False if it is invisible, or is skipped by skimming."""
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
        for attribute, value in element.items():
            if attribute == "class":
                classes = value  # type: ignore[assignment]
            elif attribute == "href":
                is_link = tag == "a"
            elif attribute in _NAMING_ATTRIBUTES:
                names = f"{names} {value!s}"
            elif attribute == "itemtype":
                self.layout.kinds.add(kind := str(value).rpartition("/")[2])
                names += " comment" if kind == "Comment" else ""
            elif attribute == "hidden" or (attribute == "style" and HIDING_STYLE.search(value)):  # type: ignore[arg-type]
                hidden = True
        if hidden and tag not in _WHOLE_PAGE:  # a script shows a hidden body once it has loaded
            self.layout.hidden.append((element, len(self.layout.blocks), self.box))
            return False
        if is_link:
            self.link = element
        elif tag == "br":
            self._break_line()
        else:
            role = role_of(tag, "" if tag in _WHOLE_PAGE else (classes + names)[:_LONGEST_NAMES])
            if tag in _BOXES or ("-" in tag and len(element)):
                return self._open_box(element, Box(tag, classes, role, self.box, 0))
            if role in _NON_STORY_ROLES and self.inline_clutter is None:
                self.inline_clutter = element
        return True

    def _open_box(self, element: etree._Element, box: Box) -> bool:
        if self.pieces:
            self._end_block()
        box.start = len(self.layout.blocks)
        box.clutter_from = box.start if box.role in _NON_STORY_ROLES else self.box.clutter_from
        self.inline_clutter = None
        if self.skim and box.clutter_from is not None and self._skims_over(element, box):
            return False
        self.box = box
        self.layout.boxes.append(box)
        return True

    def _skims_over(self, element: etree._Element, box: Box) -> bool:
        """Return whether a box in clutter can be skipped, being neither the story nor a wall."""
        if self.story_length >= _LONG_STORY and box.role in _NON_STORY_ROLES:
            signs: tuple[str, ...] = ("h1",) if box.role is Role.APART else ("h1", "p")
        elif box.tag in ("nav", "footer") or (box.tag == "ul" and len(element) >= _SHORTEST_MENU):
            # Class names can mislead, and a list that follows a paragraph may belong to the story.
            if box.clutter_from is not None and box.clutter_from <= self.last_paragraph:
                return False
            signs = ("h1", "p")
        else:
            return False
        return next(element.iter(*signs), None) is None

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
        """Handle ``<br>``, which ends a paragraph after a break, a sentence or a linked title."""
        last = next((piece for piece in reversed(self.pieces) if piece.strip()), _BREAK)
        is_title = len(self.pieces) == 1 and self.linked and self.link is None
        if last == _BREAK or is_title or ends_sentence(last.rstrip()):
            self._end_block()
        else:
            self.pieces.append(_BREAK)

    def _end_block(self) -> None:
        if not self.pieces:
            return
        if text := collapsed("".join(self.pieces)):
            shares = self.linked / len(text), self.clutter / len(text)
            if len(text) - self.linked >= _SHORTEST_PARAGRAPH:
                self.last_paragraph = len(self.layout.blocks)
                self.story_length += len(text) if self.box.clutter_from is None else 0
            self.layout.blocks.append(Block(text, self.box, *shares))
        self.pieces.clear()
        self.linked = self.clutter = 0

    def _close_box(self) -> None:
        if self.pieces:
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
        """Merge a table row of data into one block. A row used for page layout is left as it is."""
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
