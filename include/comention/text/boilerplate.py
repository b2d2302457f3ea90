"""The parts of an article that are not news: bylines, corrections and exchange-rate notes."""

import re
from collections.abc import Container, Iterator

from comention.text.english import ABBREVIATIONS
from comention.text.sentences import sentence_spans
from comention.text.titles import CAPITAL, DATELINE
from comention.text.tokens import PARAGRAPH_BREAK

_LONGEST_NOTE = 800  # characters

# A credit such as "Reporting by", up to the first letter of the first name.
_CREDIT = rf"""(?:
    (?:[Rr]eporting|[Ww]riting|[Ee]diting|Reported|Written|Edited|Compiled|Translated)
    (?:\ and\ \w+)?\ [Bb]y:?\ (?:the\ )?[{CAPITAL}]
  | (?:Reporting\ (?:from|in)|Bericht\ von|[Rr]edigiert\ von|[ÉéEe]dité\ par|Reportage(?:\ de)?
     | [Vv]ersion\ française|Reporte\ de|Información\ de|[Ee]ditado\ (?:en\ español\ )?por
     | Reportagem(?:\ adicional)?\ de|[Ee]dição\ de|Tradotto\ da|Redazione
     | Haberi\ (?:yazan|derleyen)|Редактор|Reporter(?:in)?(?=:)):?\ [{CAPITAL}]
)"""
_ARTICLE = r"(?:story|article|report|post|item|version)"
_CORRECTION = rf"""(?:
    Th(?:is|e)\ (?:[\w.,]+\ ){{0,4}}(?:{_ARTICLE})\ (?:[\w.,]+\ ){{0,6}}?
    (?:corrects|refiles|(?:was|is|been)\ (?:corrected|refiled|re-filed|amended|updated))
    (?<!The\ report\ was\ updated)\ (?:to|on|in|at|throughout)\b
  | (?:In\ a|A)n?\ (?:earlier|previous)\ version\ of\ this\ {_ARTICLE}
  | (?:Corrections?|CORRECTION|Clarification|Editor['’]?s['’]?\ [Nn]ote|EDITOR['’]?S['’]?\ NOTE
     | Korrektur|Anmerkung\ der\ Redaktion|Rectificatif|Fe\ de\ errores|Correção|Rettifica
     | Düzeltme|Исправление)\ ?[:—–]
)"""
_RATE = r"(?:[A-Z]{0,3}[$€£¥]\ ?|[A-Z]{3}\ ?)?1(?:00|\.00)?\ ?[^\n()=\d]{0,25}=\ ?[^\n()\d]{0,5}\d"
# Each pattern starts with a fixed character, which makes a search many times quicker.
_IN_BRACKETS = re.compile(
    rf"""\(\ ?(?:{_RATE} | {_CORRECTION} | (?:记者|编辑|责任编辑|编译)
      | (?:This|The)\ (?:[\w.,]+\ ){{0,7}}?(?:correct(?:s|ed)|re-?file[sd])\b
      | Th(?:is|e)\ (?:story|article)\b | In\ [\w .]{{0,20}}{_ARTICLE},\ corrects | Note:
      | (?:Correct(?:s|ed|ing)|Refil(?:es|ed|ing)|Recasts|Clarifies|Fixes|Adds|Updates)\b
      | (?:By|Von|Par|Por)\ [{CAPITAL}][\w.-]+\ [{CAPITAL}]
      | (?:[^\n()]{{0,200}}?\ )??{_CREDIT}
    )(?:[^\n()]|\([^\n()]{{0,80}}\)){{0,{_LONGEST_NOTE}}}+(?:\)|$)""",
    re.VERBOSE | re.MULTILINE,
)
_SENTENCE = rf"""(?:(?:Additional\ |With\ (?:additional\ )?|(?=[{CAPITAL}])){_CREDIT}
  | {_CORRECTION} | To\ contact\ the\ (?:reporter|editor|author|writer)
  | (?:[-–—]+\ ?)?With\ assistance\ (?:from|by)(?=(?:\ (?:[{CAPITAL}][\w.,'’-]*+|and|in))++$)
  | Write\ to\ [^\n@]{{1,60}}@ | (?:责任编辑|编者按|更正)[:：]
)"""
_AT_A_PARAGRAPH = re.compile(rf"\n\n(?={_SENTENCE}|{_RATE}[^\n]{{0,30}}$)", re.X | re.M)
_AT_A_SENTENCE = re.compile(rf"\.\ (?=[ACERTW$])(?={_SENTENCE}|\$1\ ?=)", re.X | re.M)
_CONTRIBUTED = re.compile(rf"contributed (?:reporting|to this {_ARTICLE})\b")
_NAME = rf"[{CAPITAL}][\w'’-]*+(?:(?<!\w\w\w)\.)?"
_JOINT = r"(?:and|in|at|for|of|the|und|et|à|y|en|e|em|a|de|da|van|von|ve|и|&)"
# "By Ann Lee in Lima and Bo Chan in Quito", as a paragraph or before a text on the same line.
_BYLINE = re.compile(
    rf"""\n\n((?:By|BY|Von|Par|Por|[Dd]i|Haber:|Автор:)\ {_NAME}\ (?:{_JOINT}\ )?{_NAME}
    (?:,?\ (?:{_JOINT}\ ){{0,2}}{_NAME}){{0,30}}?
    (?:\.?$|\ \||\.(?=\ )|(?=\ [{CAPITAL}]{{3}}[^\n()a-z]{{0,30}}(?:,[\w .]{{3,25}})?\ [(–—-])))""",
    re.VERBOSE | re.MULTILINE,
)
# A feed can put a headline or a byline before the dateline, on the same line.
_LATE_DATELINE = re.compile(r"[^\n]{0,250}?(?:[A-Z]{3}|\d) \([A-Z]\w+\)? [-–—]+ (?![a-z]+\b)")
_BULLET = re.compile(r"[*•·▪■►–—-]+ ")


def without_notes(body: str) -> str:
    """Replace a body's bylines, corrections and notes of exchange rates with spaces.

    All other text keeps its offsets.

    >>> without_notes("It fell. ($1 = 3.7 soles) It rose.")
    'It fell.                  It rose.'
    """
    text = PARAGRAPH_BREAK + body
    notes = [found.span() for found in _IN_BRACKETS.finditer(text)]
    notes += [found.span(1) for found in _BYLINE.finditer(text)]
    for pattern in (_AT_A_PARAGRAPH, _AT_A_SENTENCE, _CONTRIBUTED):
        notes += [_note_at(text, found.end()) for found in pattern.finditer(text)]
    if not notes:
        return body
    pieces, done = [], len(PARAGRAPH_BREAK)
    for start, end in sorted(notes):
        if end > done:
            pieces += [text[done:start], " " * (end - max(start, done))]
            done = end
    return "".join([*pieces, text[done:]])


def _note_at(text: str, place: int) -> tuple[int, int]:
    """Return the span of the note at an offset.

    The note is the paragraph that starts there, if that is short and not the entire body. Otherwise
    it is the sentence that contains the offset.
    """
    lowest = max(0, place - _LONGEST_NOTE)
    start = text.rfind("\n", lowest, place) + 1 or lowest
    stretch = text[start : place + _LONGEST_NOTE].partition("\n")[0]
    is_whole_body = len(PARAGRAPH_BREAK) + len(stretch) == len(text)
    if start == place and len(stretch) < _LONGEST_NOTE and not is_whole_body:
        return start, start + len(stretch)
    first, last = next(span for span in sentence_spans(stretch) if start + span[1] >= place)
    return start + first, start + last


def news_sentences(
    body: str, abbreviations: Container[str] = ABBREVIATIONS
) -> Iterator[tuple[int, int]]:
    """Yield the start and the end of each sentence of a body, without notes, datelines and bullets.

    >>> list(news_sentences("LIMA (Wire) - One. Two. (Editing by Ann Lee)"))
    [(14, 18), (19, 23)]
    """
    offset = 0
    for paragraph in without_notes(body).split(PARAGRAPH_BREAK):
        skipped = len(paragraph) - len(paragraph.lstrip())
        for opening in (DATELINE, _BULLET) if offset else (DATELINE, _LATE_DATELINE, _BULLET):
            skipped = mark.end() if (mark := opening.match(paragraph, skipped)) else skipped
        for start, end in sentence_spans(paragraph[skipped:], abbreviations):
            yield offset + skipped + start, offset + skipped + end
        offset += len(paragraph) + len(PARAGRAPH_BREAK)


def is_item(text: str, start: int) -> bool:
    """Return whether an offset is in a paragraph that begins with a bullet, as in a summary."""
    return bool(_BULLET.match(text, text.rfind("\n", 0, start) + 1))
