"""ProQuest's exports. Its HTML reads as the same labelled lines as its plain text.

A document has its title, a few fields, "Full text:" with the paragraphs, and many more fields.
Those after the text list countries, which would count as mentions, so they must be removed.
"""

import re
from collections.abc import Iterator
from typing import TextIO

from comention.acquire.archives.databases.documents import Exported, parts, unwrapped
from comention.text.html.blocks import ends_sentence, html_to_text

RULE = re.compile(r"^_{40,200}[ \t]{0,99}$", re.MULTILINE)
ANCHOR = re.compile(r"""<a\s[^<>]{0,99}?name=["']?DocID_[^<>]{0,200}>""", re.IGNORECASE)

# Each field's label in English, German, French, Spanish, Portuguese and Italian.
_LABELS = {
    "text": "full text|volltext|texte intégral|texto completo|testo completo",
    "abstract": "abstract|abstract \\(summary\\)|kurzfassung|résumé|resumen|resumo",
    "title": "title|titel|titre|título|titolo",
    "source": "publication title|titel der publikation|titre de (?:la )?publication"
    "|título d[ae] (?:la )?publica\\w+|titolo (?:della )?pubblicazione",
    "date": "publication date|publikationsdatum|date de publication|fecha de publicación"
    "|data d[aei] pub+lica\\w+",
    "info": "publication info|publikationsinfo\\w*|informations de publication",
    "id": "(?=.*proquest).*\\b(?:id|identifiant)\\b.*",
    "other": "subject|location|people|company.*|credit|caption|illustration|links|author",
}
_FIELD = re.compile("|".join(f"(?P<{name}>{text})" for name, text in _LABELS.items()), re.I)
_LABELLED = re.compile(r"([^\W\d][\w /()'’-]{1,39}?) ?:(?: (.*)|$)")
_NUMBERING = re.compile(r"do[ck]umento? \d+ \w+ \d+", re.IGNORECASE)
_NOTHING = re.compile(r"(?:none|not) available\.?", re.IGNORECASE)
_DATE_IN_INFO = re.compile(r"(?:\d\d? \w{3,}|\w{3,} \d\d?,) \d{4}")

_Line = tuple[str, str]  # the name of the line's field ("" if it has no known label), and its value


def read_text(text: TextIO) -> Iterator[Exported]:
    """Read an export in plain text, whose documents each end in a line of underscores."""
    for part, is_last in parts(text, RULE):
        lines = [line for line in map(unwrapped, part.split("\n")) if line]
        if document := _document(lines, may_be_cut=is_last):
            yield document
        elif is_last and lines and "proquest" not in part.lower():  # no closing notice
            yield Exported(lines[0], whole=False)


def read_html(text: TextIO) -> Iterator[Exported]:
    """Read an export in HTML, whose documents each start with an anchor."""
    documents = parts(text, ANCHOR)
    next(documents)  # the table of contents
    for part, is_last in documents:
        lines = html_to_text(part).split("\n\n")
        may_be_cut = is_last and "</html>" not in part.lower()
        yield _document(lines, may_be_cut=may_be_cut) or Exported(lines[0], whole=not may_be_cut)


def has_fields(text: str) -> bool:
    """Return whether some text has a line with one of the labels that only ProQuest writes."""
    return any(_read(line)[0] in ("id", "info", "text") for line in text.split("\n"))


def _document(lines: list[str], *, may_be_cut: bool) -> Exported | None:
    """Parse a document's lines. Return None if they are a cover page or a closing notice."""
    lines = lines[1:] if lines and _NUMBERING.fullmatch(lines[0]) else lines
    read = list(map(_read, lines))
    names = [name for name, _ in read]
    if not {"text", "id", "info", "date"}.intersection(names):
        return None
    start = next((names.index(name) for name in ("text", "abstract") if name in names), len(lines))
    end = _end_of_text(lines, names, start)
    fields = dict(read[:start] + read[end:])
    paragraphs = [value for _, value in read[start:][:1]] + lines[start + 1 : end]
    info = fields.get("info", "")
    date = fields.get("date") or "".join(_DATE_IN_INFO.findall(info)[-1:])
    source = fields.get("source") or (info if ";" in info else "")
    number = fields.get("id", "") if fields.get("id", "").isdecimal() else ""
    return Exported(
        title=fields.get("title") or ("" if names[0] else lines[0]),
        source=source.partition(";")[0].strip(),
        date=date,
        paragraphs=[one for one in paragraphs if one and not _NOTHING.fullmatch(one)],
        key=number and f"proquest:{number}",
        # The export's own address goes through the library's proxy.
        url=number and f"https://www.proquest.com/docview/{number}",
        whole=not may_be_cut or "id" in names[:-1],
        partial="text" not in names,
    )


def _end_of_text(lines: list[str], names: list[str], start: int) -> int:
    """Return where the text ends: at the labelled lines that lead to the publication's fields."""
    after = range(start + 1, len(lines))
    end = next((n for n in after if names[n] in ("source", "date", "id")), len(lines))
    while end > start + 1 and (names[end - 1] or _LABELLED.fullmatch(lines[end - 1])):
        end -= 1
    # "Smith: We will pay." is the end of an interview.
    while end < len(lines) and not names[end] and ends_sentence(lines[end]):
        end += 1
    return end


def _read(line: str) -> _Line:
    labelled = _LABELLED.fullmatch(line)
    field = labelled and _FIELD.fullmatch(labelled[1])
    return (field.lastgroup or "", labelled[2] or "") if labelled and field else ("", line)
