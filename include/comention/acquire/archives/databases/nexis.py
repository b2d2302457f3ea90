"""Nexis's two layouts: that of Nexis Uni's Word files, and the older one of plain text.

In both, the title, source and date are identified only by their position. Labelled fields come
before and after the text, in the language of the user's interface. Those after the text list
countries, which would count as mentions, so they must be removed.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TextIO

from comention.acquire.archives.databases.documents import (
    COPYRIGHT,
    Exported,
    date_of,
    is_date_line,
    is_month,
    parts,
    too_long,
    unwrapped,
)
from comention.files.rows import MAX_ROW_CHARACTERS
from comention.files.words import WORDS

# "1 of 10 DOCUMENTS" and "Dokument 1 von 10" open a document of the older layout.
DOCUMENT_NUMBER = (
    r"\d+ (?:of|von|de|sur|van|di) \d+ do[ck]ument\w{0,2}"
    r"|do[ck]umento? \d+ (?:von|de|sur|van|di) \d+"
)
NUMBERING = re.compile(
    rf"^[^\S\n]{{0,99}}(?:{DOCUMENT_NUMBER})[^\S\n]{{0,99}}$", re.IGNORECASE | re.MULTILINE
)
END_MARKER = re.compile(
    r"^[^\S\n]{0,99}(?:(?:end|ende|einde|fin|fine|fim|koniec|slut|конец)\b.{0,10}"
    r"(?:do[ck]ument|документ)\w{0,2}|dokumentende|belge sonu|文档结束|文件結束|文書の終わり)"
    r"[^\S\n]{0,99}$",
    re.IGNORECASE | re.MULTILINE,
)
CORRECTED = re.compile(r"correction appended\W*", re.IGNORECASE)

_WORDS = {kind: frozenset(words) for kind, words in WORDS["nexis"].items()}
_BODY = _WORDS["body"]
_LABELS_BEFORE = _WORDS["before_text"] | _WORDS["length"]
_ENDS_TEXT = _WORDS["ends_text"] | _WORDS["later_dates"]
_LABELS_AFTER = _ENDS_TEXT | _WORDS["after_text"]
_SEASON = re.compile(rf"(?:{'|'.join(WORDS['nexis']['seasons'])})\b.{{0,10}} \d{{4}}", re.I)
_LABEL = re.compile(r"([^\W\d][\w -]{1,29}?)\s?:(\s|$)")
_LENGTH = re.compile(r"[^:]{1,30}:\s+\d[\d,. ]* \w+")
_BLANK_LINE = re.compile(r"\n\s*\n")
_MAX_HEAD_LINES = 12  # between the date and the text
_MAX_TITLE_LINES = 4  # above the date: the title, a collection or two, and the source


def read_uni(lines: Iterable[str | None]) -> Iterator[Exported]:
    """Read Nexis Uni's layout from its lines. A line of None means that the file is truncated."""
    pending: list[str] = []
    size, is_first, is_cut = 0, True, False
    for line in lines:
        if line is None:
            is_cut = True
        elif END_MARKER.match(line):
            yield _uni_document(pending, may_have_cover=is_first)
            pending, size, is_first = [], 0, False
        elif line := line.strip():
            pending.append(line)
            if (size := size + len(line) + 1) > MAX_ROW_CHARACTERS:
                raise too_long()
    rest = _uni_document(pending, may_have_cover=is_first)
    # A file with neither an end marker nor a date line is some other Word file.
    if rest.date or is_cut or (pending and not is_first):
        yield Exported(rest.title, whole=False)


def read_classic(text: TextIO) -> Iterator[Exported]:
    """Read the older layout, whose lines are wrapped and whose paragraphs have blank lines."""
    documents = parts(text, NUMBERING)
    next(documents)  # the cover
    for part, is_last in documents:
        blocks = [block.strip("\n") for block in _BLANK_LINE.split(part) if block.strip()]
        yield _classic_document(blocks, is_last=is_last)


def _uni_document(lines: list[str], *, may_have_cover: bool) -> Exported:
    """Parse the lines of one Nexis Uni document.

    Their order is title, source, date, edition, copyright, labels, "Body", text and more labels.
    """
    date = _place_of_date(lines)
    if date is None:
        has_cover = may_have_cover and any(map(_is_cover_line, lines))
        return Exported(unwrapped(lines[0]) if lines and not has_cover else "")
    above = [unwrapped(line) for line in lines[:date] if not CORRECTED.fullmatch(line)]
    title, source = _title_and_source(_without_cover(above) if may_have_cover else above)
    text = _without_tail(_after_head(lines[date + 1 :]), in_capitals=False)
    written = _without_notice(lines[date])
    return Exported(title, source, written, text, later_date=_later_date(written, lines))


def _place_of_date(lines: list[str]) -> int | None:
    """Return the index of the date line, or else of the line that takes its place."""
    date: int | None = None
    substitute: int | None = None
    for place, line in enumerate(lines[1:], 1):
        found = date or substitute
        is_body = line.lower() in _BODY and place > 1
        is_field = _label(line) in _LABELS_BEFORE or COPYRIGHT.match(line)
        if is_body or (found and is_field and place - found <= _MAX_HEAD_LINES):
            break
        # A headline may start with a date too, so the last one counts, unless it is a correction's.
        if is_date_line(_without_notice(line)):
            of_correction = CORRECTED.match(line) or CORRECTED.fullmatch(lines[place - 1])
            date = date if date and of_correction else place
        elif _is_vague_date(line) or (CORRECTED.fullmatch(line) and not substitute):
            substitute = place
    return date or substitute


def _without_notice(line: str) -> str:
    """Drop "Correction Appended" from before a date."""
    return (line[notice.end() :] or line) if (notice := CORRECTED.match(line)) else line


def _is_vague_date(line: str) -> bool:
    return len(line) < 80 and (is_month(line) or bool(_SEASON.fullmatch(line)))


def _later_date(written: str, lines: list[str]) -> str:
    """Return the load or correction date of a document with a correction notice for a date.

    Old volumes were loaded years later, so the day must be in the year of the copyright.
    """
    if not CORRECTED.fullmatch(written):
        return ""
    days: dict[datetime, str] = {}
    for line in lines:
        value = line.partition(":")[2].strip()
        if _label(line) in _WORDS["later_dates"] and (day := date_of(value, None)):
            days[day] = value
    copyrights = " ".join(filter(COPYRIGHT.match, lines))
    return days[min(days)] if days and str(min(days).year) in copyrights else ""


def _is_cover_line(line: str) -> bool:
    return line.partition(":")[0].lower() in _WORDS["cover"]


def _without_cover(above: list[str]) -> list[str]:
    """Remove the cover page from the lines above the first document's date."""
    near = max(0, len(above) - _MAX_TITLE_LINES)
    # The cover lists the titles, and may shorten them.
    if first := next((line[3:].rstrip(".… ") for line in above if line.startswith("1. ")), ""):
        for place in range(near, len(above) - 1):
            if above[place].startswith(first) or first.startswith(f"{above[place]} "):
                return above[place:]
    start = max((place for place, line in enumerate(above, 1) if _is_cover_line(line)), default=0)
    is_unknown_cover = not start and len(above) > 2 and all(map(_label, above[:2]))
    return above[-2:] if first or start < near or is_unknown_cover else above[start:]


def _title_and_source(above: list[str]) -> tuple[str, str]:
    """Return the title and the source, skipping collections between them and a blog's name."""
    if len(above) > 2 and above[-1].startswith("(") and above[-1].endswith(")"):
        above = above[:-1]
    *lines, source = above or [""]
    title = "".join(lines[:1])
    for line in lines[1:]:
        if not (title.endswith((";", ":", ",", "-", "–")) or line[0].islower()):
            break
        title += f" {line}"
    return title, source


def _after_head(lines: list[str]) -> list[str]:
    """Return the lines after "Body", or after its equivalent in another language."""
    head = lines[:_MAX_HEAD_LINES]
    if body := next((n for n, line in enumerate(head, 1) if line.lower() in _BODY), 0):
        return lines[body:]
    fields = (n for n, line in enumerate(head, 1) if _is_uni_label(line) or COPYRIGHT.match(line))
    start = next(fields, 0)
    while start < len(lines) and _is_uni_label(lines[start]):
        start += 1
    return lines[start + any(line.replace(" ", "", 2).isalpha() for line in lines[start:][:1]) :]


def _classic_document(wrapped: list[str], *, is_last: bool) -> Exported:
    """Parse the blocks of one document in the older layout.

    Their order is source, date with edition, title, labels, text, more labels and copyright.
    """
    blocks = [*map(unwrapped, wrapped)]
    dates = [_without_notice(block)[:80] for block in blocks[:4]]
    tests = (is_date_line, _is_vague_date, CORRECTED.fullmatch)
    date = next((n for test in tests for n, block in enumerate(dates) if test(block)), None)
    if date is None:
        return Exported(blocks[2] if blocks[2:] else "", whole=not is_last or len(blocks) > 4)
    above = [
        n for n in range(date) if not (COPYRIGHT.match(blocks[n]) or CORRECTED.fullmatch(blocks[n]))
    ]
    after = [block for block in blocks[date + 1 :] if not CORRECTED.fullmatch(block)]
    # Some wires put the title above the date. Unlike the source and the date, it is not centred.
    titles = [
        blocks[n] for n in above[1:] if wrapped[date][0].isspace() and not wrapped[n][0].isspace()
    ]
    rest = _without_late_labels(after, has_title=not titles)
    title_end, start = _head_of(rest, has_title=not titles)
    text = _without_tail(rest[start:], in_capitals=True)
    titles = titles + rest[:title_end] or [blocks[n] for n in above[1:][-1:]]
    written = _without_notice(blocks[date])
    return Exported(
        " ".join(titles),
        blocks[above[0]] if above else "",
        written,
        text,
        whole=not is_last or len(text) < len(after[start:]),
        later_date=_later_date(written, blocks),
    )


def _without_late_labels(blocks: list[str], *, has_title: bool) -> list[str]:
    """Cut off the length and the labels around it, if they follow the text."""
    length = next((n for n, block in enumerate(blocks) if _is_length(block)), 0)
    if not length or not all(_capital_label(b) or COPYRIGHT.match(b) for b in blocks[length:]):
        return blocks
    end = length
    while end and _capital_label(blocks[end - 1]) in _LABELS_BEFORE | _LABELS_AFTER:
        end -= 1
    # What follows may be a text of one paragraph that opens with "LONDON:".
    before = [
        block for block in blocks[has_title:end] if _capital_label(block) not in _LABELS_BEFORE
    ]
    after = _without_tail(blocks[length:], in_capitals=True)
    unlabelled = [block for block in after if _capital_label(block) not in _LABELS_BEFORE]
    return blocks[:end] if sum(map(len, before)) > sum(map(len, unlabelled)) else blocks


def _head_of(blocks: list[str], *, has_title: bool) -> tuple[int, int]:
    """Find where the title ends and where the text starts, in the blocks after the date."""
    head = blocks[:_MAX_HEAD_LINES]
    # Only labels stand between the title and the length; after it, "LONDON:" opens the text.
    lengths = [n for n, block in enumerate(head) if _is_length(block)] or [
        n
        for n, block in enumerate(head)
        if n and _LENGTH.fullmatch(block) and _capital_label(block)
    ]
    labels = (n for n, block in enumerate(head) if _capital_label(block) in _LABELS_BEFORE)
    title_end = min([*labels, *lengths], default=int(has_title))
    start = max(title_end, lengths[0] + 1 if lengths else 0)
    while start < len(blocks) and _label(blocks[start]) in _LABELS_BEFORE:
        start += 1
    return title_end, start


def _is_length(block: str) -> bool:
    return _capital_label(block) in _WORDS["length"]


def _capital_label(block: str) -> str:
    return _label(block) if block.partition(":")[0].isupper() else ""


def _without_tail(lines: list[str], *, in_capitals: bool) -> list[str]:
    """Cut the text where the labels after it begin. The older layout has them in capitals."""
    end = len(lines)
    for place, line in enumerate(lines):
        name, _, value = line.partition(":")
        label = _label(line) if name.isupper() or not in_capitals else ""
        # "UPDATE:" is German for the day of loading, and is also how a reporter adds news.
        if label == "update" or (label and "-" in label and label not in _LABELS_AFTER):
            is_tail = is_date_line(value.strip()) and len(value) < 30
        else:
            is_tail = label in _ENDS_TEXT or (not in_capitals and line.lower() in _ENDS_TEXT)
        if is_tail and line.lower() != "update":
            end = place
            break
    while end and (_is_label_after(lines[end - 1]) or COPYRIGHT.match(lines[end - 1])):
        end -= 1
    # In an unknown language, "Classification" is recognised as a lone word above the labels.
    if 1 < end < len(lines) and lines[end - 1].isalpha() and _is_uni_label(lines[end]):
        end -= 1
    return lines[:end]


def _label(line: str) -> str:
    found = _LABEL.match(line)
    return found[1].lower() if found else ""


def _is_uni_label(line: str) -> bool:
    """Return whether a line has a Nexis Uni label. In any language, a no-break space follows it."""
    found = _LABEL.match(line)
    return bool(found and (found[2] == "\xa0" or found[1].lower() in _LABELS_BEFORE))


def _is_label_after(line: str) -> bool:
    found = _LABEL.match(line)
    return bool(found and (found[2] == "\xa0" or found[1].lower() in _LABELS_AFTER - {"update"}))
