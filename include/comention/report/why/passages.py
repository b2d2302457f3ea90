"""Choosing the passages that stand for a tie."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from functools import cache
from typing import NamedTuple

from comention.report.why.articles import LONGEST_PASSAGE, Article, Closeness, Meeting, meetings
from comention.report.why.dealings import unrelatedness
from comention.report.why.stories import shared
from comention.text.boilerplate import is_item
from comention.text.titles import stems

_FIGURE = re.compile(r"\d[\d.,]*")
_NO_LETTERS = re.compile(r"[\W\d]+")
_LEANS_ON_CONTEXT = re.compile(r"(?:He|She|It|They|His|Her|Its|Their|This|That|These|But|And)\b")
_HEADING = re.compile(r"[A-Z]{2,}[,.]? [A-Z]{2,}\b")  # that has run into the sentence after it
_NOT_RELATED = 4.0  # points against two sentences, a long list or two things side by side
_ECHO = 0.5  # the share of their words from which two passages say the same
_COMPARED = 20  # of the best candidates, for variety
_TERSE, _WORDY = 60, 320  # characters: a shorter passage says little, and a longer one is skipped
_LONGEST_OPENING = 300  # characters
_OPENING_SENTENCES = 8  # an article's opening is sought among so many
_FULL_STOP = re.compile(r"""[.!?…。！？]["'”’“»」)\] ]*\Z""")


class Passage(NamedTuple):
    """A quotation from an article. ``names`` are the places in ``text`` that name the two."""

    text: str
    title: str
    url: str | None
    published: datetime
    source: str
    language: str | None
    document: int
    names: tuple[tuple[int, int], ...] = ()

    @property
    def pieces(self) -> list[tuple[str, bool]]:
        """The text in pieces, each with whether it is one of the two names, to set those in bold.

        >>> Passage("Chile sues Peru.", "", None, datetime.min, "", "en", 1, ((0, 5),)).pieces
        [('Chile', True), (' sues Peru.', False)]
        """
        cuts = [0]
        for start, end in sorted(self.names):
            if len(cuts) > 1 and start < cuts[-1]:  # "Cyprus" within "Bank of Cyprus"
                cuts[-1] = max(cuts[-1], end)
            else:
                cuts += start, end
        cuts.append(len(self.text))
        parts = [(self.text[cuts[n] : cuts[n + 1]], n % 2 == 1) for n in range(len(cuts) - 1)]
        return [part for part in parts if part[0]]


class Candidate(NamedTuple):
    """An article's best passage, what speaks against it, and how close the two come anywhere."""

    closeness: Closeness
    against: float
    passage: Passage


def best_passage(
    article: Article, a: str, b: str, themes: Collection[str] = ()
) -> Candidate | None:
    """Take an article's most telling passage on a pair. Without a body, that is its title."""
    if found := list(meetings(article, a, b)):
        against, best = min((_against(article, each, themes), n) for n, each in enumerate(found))
        passage = _quote(article, *_bounds(article, found[best]), (a, b))
        return Candidate(min(each.closeness for each in found), against, passage)
    if article.body or not article.title:
        return None
    named = len({span.entity for span in article.spans} & {a, b})
    passage = _quote(article, 0, min(len(article.title), LONGEST_PASSAGE - 2), (a, b))
    closeness = Closeness.ONE_NAMED if named else Closeness.NONE_NAMED
    return Candidate(closeness, article.countries, passage)


def opening_passage(article: Article, countries: Collection[str]) -> Passage | None:
    """Quote the first sentence of an article's body, or two if the first is very short.

    Boilerplate, headings and a repeat of the title are passed over. The passage's ``names`` are
    those of the ``countries``. None if the body has no sentence.

    >>> article = Article(1, datetime.min, "", "Rates up", "LIMA (Wire) - Peru acted. Rates up.")
    >>> opening_passage(article, ["PE"]).text
    'Peru acted.'
    """
    text = article.text
    places = article.sentences[1 : 1 + _OPENING_SENTENCES]
    real = [place for place in places if _is_prose(article, *place)]
    if not real:
        return None
    start, end = real[0]
    if end - start < _TERSE and len(real) > 1 and not text[end : real[1][0]].strip():
        end = real[1][1]
    if end - start > _LONGEST_OPENING:
        limit = start + _LONGEST_OPENING - 2
        end = max(text.rfind(" ", limit - _TERSE, limit + 1), 0) or limit  # Chinese has no spaces
        end = start + len(text[start:end].rstrip(",;:-–— "))
    return _quote(article, start, end, countries)


def _is_prose(article: Article, start: int, end: int) -> bool:
    """Tell whether a sentence is no heading, no item of a summary and no repeat of the title."""
    sentence = article.text[start:end]
    if _letters(sentence) in ("", _letters(article.title)) or is_item(article.text, start):
        return False
    # A feed's summary often lacks its last full stop.
    return bool(_FULL_STOP.search(sentence)) or (end == len(article.text) and " " in sentence)


def _against(article: Article, meeting: Meeting, themes: Collection[str]) -> float:
    """Add up what makes a passage less telling. One point is about one more country in it."""
    one, other = meeting.names
    text = article.text[meeting.start : meeting.end]
    countries = {span.entity for span in meeting.spans if span.is_country}
    return (
        len(countries - {one.entity, other.entity})
        + unrelatedness(
            article.text[meeting.start : one.start],
            article.text[one.end : other.start],
            article.text[other.end : meeting.end],
        )
        + _NOT_RELATED * (meeting.closeness != Closeness.RELATED)
        - 0.5 * ({one.entity, other.entity} <= article.in_title)  # then it is about the two
        + 0.5 * math.log2(max(article.countries, 2) / 2)
        + 0.3 * max(0, len(_FIGURE.findall(text)) - 1)  # a table in words
        + (other.start - one.end) / 200
        + min(meeting.start / 2000, 0.5)  # news comes first, and background last
        + 0.75 * bool(meeting.start == 0 and article.body)  # the title is shown in any case
        + 0.4 * bool(_LEANS_ON_CONTEXT.match(text))
        + 0.75 * bool(_HEADING.match(text))
        + 0.5 * (article.language not in (None, "en"))  # the report is in English
        + 0.5 * (len(text) < _TERSE)
        + max(0, len(text) - _WORDY) / 200
        - 0.4 * min(2, len({span.entity for span in meeting.spans if span.entity in themes}))
    )


def _bounds(article: Article, meeting: Meeting) -> tuple[int, int]:
    """Give the meeting's place, or if it is too long, the words around the two names."""
    start, end = meeting.start, meeting.end
    if len(article.text[start:end].rstrip()) <= LONGEST_PASSAGE:
        return start, end
    one, other = meeting.names
    room = LONGEST_PASSAGE - 4  # for an ellipsis at either end
    start = max(start, one.start - (room - (other.end - one.start)) // 2)
    end = min(end, start + room)
    if start > meeting.start:
        start = article.text.find(" ", start, one.start) + 1 or start
    if end < meeting.end and (space := article.text.rfind(" ", other.end, end)) > 0:
        end = space
    return start, end


def _quote(article: Article, start: int, end: int, pair: Collection[str]) -> Passage:
    def tidy(until: int) -> str:
        return opening + article.text[start:until].replace("\n\n", " ")

    opening = "" if start in article.sentence_starts else "… "
    whole = any(end == last for _, last in article.sentences)
    names = tuple(
        (len(tidy(span.start)), len(tidy(span.end)))
        for span in article.spans
        if span.entity in pair and start <= span.start and span.end <= end
    )
    text = tidy(end).rstrip() + ("" if whole else " …")
    origin = article.url, article.published, article.source, article.language, article.id
    return Passage(text, article.title, *origin, names)


def choose_passages(
    candidates: Iterable[Candidate], stories: Mapping[int, int], most: int
) -> list[Passage]:
    """Take the best passages, one from each story, which ``stories`` gives for each document.

    Of equally close ones, those come first that say something else, then those of another source,
    and then those in another language.
    """
    left = sorted(candidates, key=lambda each: (_tier(each), each.against, each.passage.text))
    chosen: list[Passage] = []
    letters = cache(_letters)

    @cache
    def words(passage: Passage) -> frozenset[str]:
        return frozenset(stems(" ".join(text for text, is_name in passage.pieces if not is_name)))

    def rank(candidate: Candidate) -> tuple[bool, int, int]:
        passage = candidate.passage
        echoes = any(shared(words(passage), words(other)) >= _ECHO for other in chosen)
        same_source = sum(passage.source == other.source for other in chosen)
        return echoes, same_source, sum(passage.language == other.language for other in chosen)

    while left and len(chosen) < most:
        closest = [each for each in left if each.closeness == left[0].closeness]
        chosen.append(best := min(closest[:_COMPARED], key=rank).passage)
        left = [
            each
            for each in left
            if stories[each.passage.document] != stories[best.document]
            and letters(each.passage.text) != letters(best.text)
        ]
    return chosen


def _tier(candidate: Candidate) -> Closeness:
    """Put any passage that names both before the titles that name one, and those before others."""
    return max(candidate.closeness, Closeness.LISTED)


def _letters(text: str) -> str:
    """Strip a text of all that may differ between two printings: numbers, marks and case."""
    return _NO_LETTERS.sub("", text).casefold()
