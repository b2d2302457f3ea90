"""Nexis's two layouts: that of Nexis Uni's Word files, and the older one of plain text.

Both give the title, source and date by their places alone. Labelled fields come before and after
the text, in the language of the user's interface. Those after it list countries, and must go.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from comention.acquire.archives.databases.documents import (
    COPYRIGHT,
    Exported,
    is_date_line,
    parts,
    too_long,
    unwrapped,
)
from comention.files.rows import MAX_ROW_CHARACTERS

# "1 of 10 DOCUMENTS" and "Dokument 1 von 10" open a document of the older layout.
NUMBERING = re.compile(
    r"^[^\S\n]{0,99}(?:\d+ (?:of|von|de|sur|van|di) \d+ do[ck]ument\w{0,2}"
    r"|do[ck]umento? \d+ (?:von|de|sur|van|di) \d+)[^\S\n]{0,99}$",
    re.IGNORECASE | re.MULTILINE,
)
END_MARKER = re.compile(
    r"^[^\S\n]{0,99}(?:(?:end|ende|einde|fin|fine|fim|koniec|slut|конец)\b.{0,10}"
    r"(?:do[ck]ument|документ)\w{0,2}|dokumentende|belge sonu|文档结束|文件結束|文書の終わり)"
    r"[^\S\n]{0,99}$",
    re.IGNORECASE | re.MULTILINE,
)


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


_BODY = _words("body text textkörper haupttext corps texte cuerpo texto corpo testo hoofdtekst")
_LABELS_BEFORE = _words("""
    byline section length dateline highlight source series type anchors guests
    autor rubrik länge abschnitt verfasser ortszeile auteur rubrique longueur origine-depeche encart
    sección seccion longitud extensión firma sezione lunghezza autore seção sectie lengte
""")
# No article has a line that starts so, whereas one may well start with "Subject:".
_ENDS_TEXT = _words("""
    load-date classification graphic correction correction-date notes publication-type
    journal-code geographic klassifizierung klassifikation grafik korrektur update ladedatum
    publikationstyp date-chargement date_de_chargement graphique type-publication clasificación
    fecha_de_carga gráfico classificazione classificação classificatie laaddatum
""")
_LABELS_AFTER = _ENDS_TEXT | _words("""
    language subject industry company organization person country state city region ticker url
    document-type pub-type distribution sprache thema land branche unternehmen zeitungs-code
    langue sujet pays société code-revue idioma tema país lingua taal onderwerp
""")
_LABEL = re.compile(r"([^\W\d][\w -]{1,29}?)\s?:(\s|$)")
_LENGTH = re.compile(r"[^:]{1,30}:\s+\d[\d,. ]* \w+")
_CORRECTED = re.compile(r"correction appended\W*", re.IGNORECASE)
_BLANK_LINE = re.compile(r"\n\s*\n")
_MOST_HEAD_LINES = 12  # between the date and the text


def read_uni(lines: Iterable[str | None]) -> Iterator[Exported]:
    """Read Nexis Uni's layout from its lines, of which None says that the file is cut off."""
    held: list[str] = []
    size, is_first, is_cut = 0, True, False
    for line in lines:
        if line is None:
            is_cut = True
        elif END_MARKER.match(line):
            yield _uni_document(held, may_have_cover=is_first)
            held, size, is_first = [], 0, False
        elif line := line.strip():
            held.append(line)
            if (size := size + len(line) + 1) > MAX_ROW_CHARACTERS:
                raise too_long()
    rest = _uni_document(held, may_have_cover=is_first)
    # A file with neither an end marker nor a date line is some other Word file.
    if rest.date or is_cut or (held and not is_first):
        yield Exported(rest.title, whole=False)


def read_classic(text: TextIO) -> Iterator[Exported]:
    """Read the older layout, whose lines are wrapped and whose paragraphs have blank lines."""
    documents = parts(text, NUMBERING)
    next(documents)  # the cover
    for part, is_last in documents:
        blocks = [block for block in map(unwrapped, _BLANK_LINE.split(part)) if block]
        yield _classic_document(blocks, is_last=is_last)


def _uni_document(lines: list[str], *, may_have_cover: bool) -> Exported:
    """Title, source, date, edition, copyright, labels, "Body", the text, and more labels."""
    date = None
    for place, line in enumerate(lines):
        is_field = _label(line) in _LABELS_BEFORE or line.lower() in _BODY or COPYRIGHT.match(line)
        if date is not None and is_field and place - date <= _MOST_HEAD_LINES:
            break
        # A headline may start with a date too, so the last one counts.
        if place and is_date_line(line) and not _CORRECTED.fullmatch(lines[place - 1]):
            date = place
    if date is None:
        return Exported(unwrapped(lines[0]) if lines and not may_have_cover else "")
    *titles, source = (unwrapped(line) for line in lines[:date] if not _CORRECTED.fullmatch(line))
    text = _without_tail(_after_head(lines[date + 1 :]), in_capitals=False)
    return Exported(" ".join(titles[-1:] if may_have_cover else titles), source, lines[date], text)


def _after_head(lines: list[str]) -> list[str]:
    """The lines after "Body", or after the word that another language has in its place."""
    head = lines[:_MOST_HEAD_LINES]
    if body := next((n for n, line in enumerate(head, 1) if line.lower() in _BODY), 0):
        return lines[body:]
    fields = (n for n, line in enumerate(head, 1) if _is_uni_label(line) or COPYRIGHT.match(line))
    start = next(fields, 0)
    while start < len(lines) and _is_uni_label(lines[start]):
        start += 1
    return lines[start + any(line.replace(" ", "", 2).isalpha() for line in lines[start:][:1]) :]


def _classic_document(blocks: list[str], *, is_last: bool) -> Exported:
    """Source, date with edition, title, labels, the text, more labels, and the copyright."""
    date = next((n for n, block in enumerate(blocks[:4]) if is_date_line(block[:80])), None)
    if date is None:
        return Exported(blocks[2] if blocks[2:] else "", whole=not is_last or len(blocks) > 4)
    source = next((block for block in blocks[:date] if not COPYRIGHT.match(block)), "")
    rest = [block for block in blocks[date + 1 :] if not _CORRECTED.fullmatch(block)]
    head = rest[:_MOST_HEAD_LINES]
    # Only labels stand between the title and the length; after it, "LONDON:" opens the text.
    length = next((n for n, block in enumerate(head) if _LENGTH.fullmatch(block)), 0)
    labels = (
        n for n, block in enumerate(head) if _label(block) in _LABELS_BEFORE or n == length > 0
    )
    first_label = next((n for n in labels if head[n].partition(":")[0].isupper()), 1)
    start = max(first_label, length + bool(length))
    while start < len(rest) and _label(rest[start]) in _LABELS_BEFORE:
        start += 1
    text = _without_tail(rest[start:], in_capitals=True)
    has_tail = len(text) < len(rest[start:])
    title = " ".join(rest[:first_label])
    return Exported(title, source, blocks[date], text, whole=has_tail or not is_last)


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
    # In a language unknown here, "Classification" is a lone word above the labels.
    if 1 < end < len(lines) and lines[end - 1].isalpha() and _is_uni_label(lines[end]):
        end -= 1
    return lines[:end]


def _label(line: str) -> str:
    found = _LABEL.match(line)
    return found[1].lower() if found else ""


def _is_uni_label(line: str) -> bool:
    """Nexis Uni puts a no-break space after its labels, in any language."""
    found = _LABEL.match(line)
    return bool(found and (found[2] == "\xa0" or found[1].lower() in _LABELS_BEFORE))


def _is_label_after(line: str) -> bool:
    found = _LABEL.match(line)
    return bool(found and (found[2] == "\xa0" or found[1].lower() in _LABELS_AFTER - {"update"}))
