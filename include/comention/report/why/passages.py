"""Selects the passages that are quoted as evidence for a tie."""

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
_NEEDS_CONTEXT = re.compile(r"(?:He|She|It|They|His|Her|Its|Their|This|That|These|But|And)\b")
# a heading that has run into the next sentence
_HEADING = re.compile(r"[A-Z]{2,}[,.]? [A-Z]{2,}\b")
_NOT_RELATED = 4.0  # penalty for two sentences, a list, or two facts reported side by side
_MIN_REPEAT_SIMILARITY = 0.5  # two passages that share this much of their words say the same thing
_SHORTLIST_SIZE = 20  # how many of the best candidates are compared for variety
_SHORT_CHARS = 60  # a shorter passage says little
_LONG_CHARS = 320  # a longer passage is penalised, because readers skip it
_MAX_OPENING_CHARS = 300
_OPENING_SENTENCES = 8  # how many sentences are searched for an article's opening
_FULL_STOP = re.compile(r"""[.!?…。！？]["'”’“»」)\] ]*\Z""")


class Passage(NamedTuple):
    """A quotation from an article. ``names`` are the offsets in ``text`` of the pair's names."""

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
        """The text as (piece, is a name) pairs, so that the two names can be set in bold.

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
    """An article's best passage, its penalty (``against``), and the article's best closeness."""

    closeness: Closeness
    against: float
    passage: Passage


def best_passage(
    article: Article, a: str, b: str, themes: Collection[str] = ()
) -> Candidate | None:
    """Return an article's most informative passage on a pair, or its title if it has no body."""
    if found := list(meetings(article, a, b)):
        against, best = min((_penalty(article, each, themes), n) for n, each in enumerate(found))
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

    Boilerplate, headings and a repeat of the title are skipped. The passage's ``names`` mark the
    mentions of ``countries``. Return None if the body has no sentence.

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
    if end - start < _SHORT_CHARS and len(real) > 1 and not text[end : real[1][0]].strip():
        end = real[1][1]
    if end - start > _MAX_OPENING_CHARS:
        limit = start + _MAX_OPENING_CHARS - 2
        # Cut at a space if there is one. Chinese has none.
        end = max(text.rfind(" ", limit - _SHORT_CHARS, limit + 1), 0) or limit
        end = start + len(text[start:end].rstrip(",;:-–— "))
    return _quote(article, start, end, countries)


def _is_prose(article: Article, start: int, end: int) -> bool:
    """Return whether a sentence is prose: not a heading, a bullet point or the title repeated."""
    sentence = article.text[start:end]
    if _letters_only(sentence) in ("", _letters_only(article.title)) or is_item(
        article.text, start
    ):
        return False
    # A feed's summary often lacks its last full stop.
    return bool(_FULL_STOP.search(sentence)) or (end == len(article.text) and " " in sentence)


def _penalty(article: Article, meeting: Meeting, themes: Collection[str]) -> float:
    """Return a passage's penalty, where lower is better. Each extra country costs one point."""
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
        - 0.5 * ({one.entity, other.entity} <= article.in_title)  # the article is about both
        + 0.5 * math.log2(max(article.countries, 2) / 2)
        + 0.3 * max(0, len(_FIGURE.findall(text)) - 1)  # many figures: a table in prose
        + (other.start - one.end) / 200
        + min(meeting.start / 2000, 0.5)  # news comes first, and background last
        + 0.75 * bool(meeting.start == 0 and article.body)  # the title is shown anyway
        + 0.4 * bool(_NEEDS_CONTEXT.match(text))
        + 0.75 * bool(_HEADING.match(text))
        + 0.5 * (article.language not in (None, "en"))  # the report is in English
        + 0.5 * (len(text) < _SHORT_CHARS)
        + max(0, len(text) - _LONG_CHARS) / 200
        - 0.4 * min(2, len({span.entity for span in meeting.spans if span.entity in themes}))
    )


def _bounds(article: Article, meeting: Meeting) -> tuple[int, int]:
    """Return a passage's offsets, trimmed to the words around the two names if it is too long."""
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
    ends_sentence = any(end == last for _, last in article.sentences)
    names = tuple(
        (len(tidy(span.start)), len(tidy(span.end)))
        for span in article.spans
        if span.entity in pair and start <= span.start and span.end <= end
    )
    text = tidy(end).rstrip() + ("" if ends_sentence else " …")
    origin = article.url, article.published, article.source, article.language, article.id
    return Passage(text, article.title, *origin, names)


def choose_passages(
    candidates: Iterable[Candidate], stories: Mapping[int, int], most: int
) -> list[Passage]:
    """Choose up to ``most`` of the best passages, each from a different story.

    ``stories`` maps each document to its story. Among equally close passages, prefer those that say
    something new, then those from another source, and then those in another language.
    """
    left = sorted(candidates, key=lambda each: (_tier(each), each.against, each.passage.text))
    chosen: list[Passage] = []
    letters = cache(_letters_only)

    @cache
    def words(passage: Passage) -> frozenset[str]:
        return frozenset(stems(" ".join(text for text, is_name in passage.pieces if not is_name)))

    def rank(candidate: Candidate) -> tuple[bool, int, int]:
        passage = candidate.passage
        repeats = any(
            shared(words(passage), words(other)) >= _MIN_REPEAT_SIMILARITY for other in chosen
        )
        same_source = sum(passage.source == other.source for other in chosen)
        return repeats, same_source, sum(passage.language == other.language for other in chosen)

    while left and len(chosen) < most:
        closest = [each for each in left if each.closeness == left[0].closeness]
        chosen.append(best := min(closest[:_SHORTLIST_SIZE], key=rank).passage)
        left = [
            each
            for each in left
            if stories[each.passage.document] != stories[best.document]
            and letters(each.passage.text) != letters(best.text)
        ]
    return chosen


def _tier(candidate: Candidate) -> Closeness:
    """Return a sort key: passages that name both countries, then titles with one, then none."""
    return max(candidate.closeness, Closeness.LISTED)


def _letters_only(text: str) -> str:
    """Remove what may differ between two copies of a text: digits, punctuation and case."""
    return _NO_LETTERS.sub("", text).casefold()
