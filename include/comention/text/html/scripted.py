"""What a browser would show once the page's scripts had run, as far as the markup tells."""

import re
from collections import Counter
from itertools import islice

from lxml import etree

from comention.text.html.blocks import HIDING_STYLE

# React sends a stand-in between these comments, and the real content later, in a hidden element.
_WAITING, _END_OF_WAITING = "<!--$?-->", "<!--/$-->"
_SLOT = re.compile(r"(.*)[BP]:(\w+)|pl-(.+)")  # React's and Solid's ids
_MOST_SLOTS = 500
_SHORTEST_BODY = 300  # characters; more than a slide or a tooltip has
_DEEPEST_BODY = 12  # levels below the element that hides it


def without_stand_ins(html: str) -> str:
    """Drop what a streamed page shows while it waits, and keep the slots that mark the places."""
    first, *rests = html.split(_WAITING)
    for place, rest in enumerate(rests):
        waiting, ended, after = rest.partition(_END_OF_WAITING)
        slot, closed, _ = waiting.partition("</template>")
        if ended and closed:
            rests[place] = slot + closed + after
    return "".join([first, *rests]) if rests else html


def fill_slots(root: etree._Element) -> None:
    """Move each streamed piece to its slot, and open the shadow roots that the markup declares."""
    slots: dict[str, etree._Element] = {}
    for template in list(root.iter("template")):
        if template.get("shadowrootmode") or template.get("shadowroot"):
            template.tag = "div"
        elif len(slots) < _MOST_SLOTS and (slot := _SLOT.fullmatch(template.get("id", "")[:99])):
            slots[slot[3] or f"{slot[1]}S:{slot[2]}"] = template
    if not slots:
        return
    for piece in list(root.iter("div", "template")):
        place = slots.pop(piece.get("id", ""), None)
        if place is not None and place is not piece and piece not in place.iterancestors():
            place.tag = piece.tag = "span"
            piece.attrib.clear()
            piece.tail = None
            place.append(piece)


def show_hidden(root: etree._Element) -> bool:
    """Bring into view the hidden element with the most text, if that could be an article.

    It may wait for a script to show it, or be meant for browsers without scripts.
    """
    lengths: Counter[etree._Element] = Counter()
    for paragraph in root.iter("p"):
        length = sum(map(len, paragraph.itertext()))
        for box in islice(paragraph.iterancestors(), _DEEPEST_BODY):
            if _is_hidden(box):
                lengths[box] += length
                break
    for box, length in lengths.most_common(1):
        if length >= _SHORTEST_BODY:
            for element in (box, *filter(_is_hidden, box.iterancestors())):
                element.tag = "div"
                element.attrib.pop("hidden", "")
                element.set("style", "")
            return True
    return False


def _is_hidden(element: etree._Element) -> bool:
    unseen = element.tag in ("noscript", "template") or element.get("hidden") is not None
    return element.tag != "body" and (unseen or bool(HIDING_STYLE.search(element.get("style", ""))))
