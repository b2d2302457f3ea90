"""Finding the events that one article reports."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from re import Match

from comention.monitor.events.sentences import Encoder, Opening, Sentence, sentence_bounds
from comention.ontology.events import WEEKDAYS, EventRules
from comention.ontology.patterns import Sieve
from comention.ontology.schema import EventKind, EventRule

RATING_KINDS = ("downgrade", "upgrade", "outlook")
# A weekday, as in "on Monday", dates an event at most this many days before the article.
MAX_DAYS_BACK = 4
_TAIL_WORDS = 12  # how many words after a match are searched for its grade or its date
_LEAD = 1  # the index of the lead: the first sentence after the title
_YEAR = re.compile(r"(?:19|20)\d\d")
_WRITTEN_OUT = {"selective default": "SD", "restricted default": "RD", "triple a": "AAA"}


@dataclass(frozen=True)
class Report:
    """One article's account of an event.

    ``dated`` is true if the article names the day. ``retells`` is true if it only refers back to
    the event. Such a report is counted for an event that another report starts, but never starts
    one.
    """

    opening: Opening
    day: date
    entity: str
    kind: EventKind
    by: str | None
    rating: str | None
    outlook: str | None
    passage: str
    dated: bool
    retells: bool

    @property
    def series(self) -> tuple[str, str | None]:
        """The kind and agency, which all reports of one event share.

        The lenders are left out, because reports of the same rescue name different ones.
        """
        return self.kind, self.by if self.kind in RATING_KINDS else None


class Reader:
    """A finder of events in articles, which applies the ontology's event rules.

    ``names`` maps country codes to names, for naming a state that is a lender.
    """

    def __init__(self, rules: EventRules, names: Mapping[str, str]) -> None:
        self._patterns = [
            (rule, rules.vocabulary.pattern(pattern))
            for rule in rules.rules.values()
            for pattern in rule.patterns * (not rule.remove)
        ]
        self._names = names
        self._sieve = Sieve([pattern for _, pattern in self._patterns])
        self._encoder = Encoder(rules)

    def may_report(self, sentence: str) -> bool:
        """Check quickly whether a sentence has the words of any pattern and is not a question."""
        is_question = sentence.rstrip("\"'”’").endswith("?")
        return not is_question and bool(self._sieve(self._encoder.possible(sentence)))

    def reports(self, opening: Opening, countries: Collection[str]) -> list[Report]:
        """List the events of these countries that an article reports, each once."""
        article = _Article(self._encoder, opening)
        found: dict[tuple[str, str, str | None], Report] = {}
        for number in article.sentences_on(countries):
            for rule, match in self._matches(article, number):
                for report in self._read(rule, article, number, match):
                    key = report.entity, *report.series
                    found[key] = _joined(found[key], report) if key in found else report
        # Drop a title's downgrade without a grade if the lead reports only a change of outlook.
        outlooks = {
            (one.entity, one.by)
            for one in found.values()
            if one.kind == "outlook" and one.passage == article.lead
        }
        return [
            one
            for one in found.values()
            if one.entity in countries
            and (one.rating or one.passage != opening.title or (one.entity, one.by) not in outlooks)
        ]

    def _matches(self, article: "_Article", number: int) -> Iterator[tuple[EventRule, Match[str]]]:
        if not self.may_report(article.opening.text[slice(*article.bounds[number])]):
            return
        symbols = article.sentence(number).symbols
        for rule, pattern in map(self._patterns.__getitem__, self._sieve(symbols)):
            if all(article.has(name, number, 0, _LEAD) for name in rule.needs):
                for match in pattern.expression.finditer(symbols):
                    voided = any(article.has(name, 0, _LEAD, number) for name in rule.unless)
                    if not (voided or article.has("retrospects", 0)):
                        yield rule, match

    def _read(
        self, rule: EventRule, article: "_Article", number: int, match: Match[str]
    ) -> Iterator[Report]:
        assert rule.kind
        sentence = article.sentence(number)
        clause = max(sentence.find("breaks", 0, match.start() + 1), default=0)
        end = _end_of_tail(sentence, match.end())
        if _is_hedged_or_past(sentence, clause, match, end):
            return
        day = _day(article.opening.published.date(), _days(sentence, clause, end))
        is_rating = rule.kind in RATING_KINDS
        agencies = _captured(sentence, match, "actor", "agency")
        agencies = agencies or article.agency_for(number, match.start(), end)
        if is_rating and not agencies:
            return
        # If no day is named, only the title and the lead are sure to report something new. If the
        # title names an agency, that agency's other actions are taken as new too.
        is_news = number <= _LEAD and (is_rating or not number or not clause)
        is_news |= is_rating and agencies == article.sentence(0).named("agency")
        states = _captured(sentence, match, "actor", "country")
        countries = _captured(sentence, match, "country", "country") or article.subject()
        if rule.kind.startswith("rescue"):
            lenders = [self._names[code] for code in states] + article.lenders(number)
            actors: Sequence[str | None] = [", ".join(sorted(set(lenders))) or None]
        else:
            actors = agencies if is_rating else [None]
        has_one_grade = len(countries) == len(actors) == 1 and rule.kind in RATING_KINDS[:2]
        for code in countries:
            for actor in actors if code not in states else ():
                yield Report(
                    article.opening,
                    day or article.opening.published.date(),
                    code,
                    rule.kind,
                    actor,
                    _grade(sentence, match, end) if has_one_grade else None,
                    _new_outlook(sentence, match.start(), end) if rule.kind == "outlook" else None,
                    sentence.text,
                    bool(day),
                    rule.retells or not (is_news or day),
                )


class _Article:
    """The sentences of an article's opening, encoded on demand, with look-ups across them."""

    def __init__(self, encoder: Encoder, opening: Opening) -> None:
        self._encoder, self.opening = encoder, opening
        self.bounds = list(sentence_bounds(opening.text))
        self.lead = opening.text[slice(*self.bounds[_LEAD])] if len(self.bounds) > _LEAD else None
        self._sentences: dict[int, Sentence] = {}

    def sentence(self, number: int) -> Sentence:
        if number not in self._sentences:
            self._sentences[number] = self._encoder.encode(self.opening, *self.bounds[number])
        return self._sentences[number]

    def sentences_on(self, countries: Collection[str]) -> list[int]:
        """List the indexes of the sentences that name one of the countries.

        If the title names one, the two sentences after it are included too.
        """
        places = [name.start for name in self.opening.countries if name.code in countries]
        in_title = any(place < self.bounds[0][1] for place in places)
        return [
            number
            for number, (start, end) in enumerate(self.bounds)
            if (in_title and number <= _LEAD + 1) or any(start <= one < end for one in places)
        ]

    def has(self, name: str, *numbers: int) -> bool:
        """Return whether any of these sentences has a word from the word list ``name``."""
        known = (number for number in numbers if number < len(self.bounds))
        return any(self.sentence(number).find(name) for number in known)

    def subject(self) -> list[str]:
        """Return the country that "the country" refers to, if the title names exactly one."""
        named = self.sentence(0).named("country")
        return named if len(named) == 1 else []

    def agency_for(self, number: int, start: int, end: int) -> list[str]:
        """Find the rating agency for a match that names none.

        The search goes before the match, then just after it, then to nearby sentences. An agency
        later in the same sentence is skipped, as it is often a rival: "a notch above Moody's".
        """
        sentence = self.sentence(number)
        if near := sentence.find("agency", 0, start)[-1:] or sentence.find("agency", start, end):
            return [sentence.values[near[0]]]
        ahead = range(number + bool(number), min(_LEAD + 2, len(self.bounds)))
        for other in (*reversed(range(number)), *ahead):
            if named := self.sentence(other).named("agency"):
                return named[:1]
        return []

    def lenders(self, number: int) -> list[str]:
        """List the lenders of a sentence, or else those of the title or the lead."""
        for other in (number, 0, _LEAD)[: len(self.bounds) + 1]:
            if named := self.sentence(other).named("lender"):
                return named
        return []


def _captured(sentence: Sentence, match: Match[str], group: str, name: str) -> list[str]:
    """List the values from the word list ``name`` that a match captured in ``group``."""
    spans = (match.span(one) for one in match.re.groupindex if one.startswith(group))
    return [one for span in spans if span[0] >= 0 for one in sentence.named(name, *span)]


def _end_of_tail(sentence: Sentence, start: int) -> int:
    end = min(start + _TAIL_WORDS, len(sentence.symbols))
    stops = ("breaks", "pauses", "country")
    return min((at for one in stops for at in sentence.find(one, start, end)), default=end)


def _is_hedged_or_past(sentence: Sentence, clause: int, match: Match[str], end: int) -> bool:
    """Return whether a match is hedged, conditional or about the past."""
    words = sentence.values
    comma = words.index(",", match.end(), end) if "," in words[match.end() : end] else end
    return bool(
        sentence.find("hedges", clause, match.start() + 1)
        or sentence.find("conditions", match.end(), end)
        or sentence.find("recollections", clause, comma)
        or any(
            words[at - 1] in ("in", "early", "late", "mid") and _YEAR.fullmatch(words[at])
            for at in sentence.find("number", clause, comma)
        )
    )


def _days(sentence: Sentence, start: int, end: int) -> list[str]:
    return [day for one in ("weekday", "today") for day in sentence.named(one, start, end)]


def _grade(sentence: Sentence, match: Match[str], end: int) -> str | None:
    """Read the grade after "to", which follows the country or else comes just before it."""
    groups = [one for one in match.re.groupindex if one.startswith("country")]
    first, last = max(match.span(group) for group in groups)
    names_another = sentence.find("country", match.start(), first)
    before = () if names_another else range(match.start() + 1, first)
    for place in (*range(last + 1, end), *before):
        word: str = sentence.values[place]
        if sentence.values[place - 1] == "to":
            if sentence.symbols[place] in sentence.members["grade"]:
                return word
            if word in _WRITTEN_OUT:
                return _WRITTEN_OUT[word]
    return None


def _new_outlook(sentence: Sentence, start: int, end: int) -> str | None:
    """Read the new outlook, such as "negative", or "watch" for a review."""
    if watches := sentence.find("watches", start, end):
        is_over = {"off", "from"}.intersection(sentence.values[start : watches[0]])
        return None if is_over else "watch"
    views = sentence.find("views", start, end)
    new = [at for at in views if sentence.values[at - 1] != "from"]
    # In "cut its stable outlook to negative", the last is the new one.
    return sentence.values[new[-1]] if new else None


def _day(published: date, words: Sequence[str]) -> date | None:
    """Return the recent date that a weekday or a word such as "yesterday" refers to."""
    if not words:
        return None
    back = int(words[0] in ("yesterday", "last night"))
    if words[0] in WEEKDAYS:
        # The next day's name means today, because in Asia it may already be tomorrow.
        back = max(0, (published.weekday() - WEEKDAYS.index(words[0]) + 1) % 7 - 1)
    return published - timedelta(days=back) if back <= MAX_DAYS_BACK else None


def _joined(first: Report, second: Report) -> Report:
    """Merge two reports of an event in one article, preferring a body sentence to the title."""
    is_better = first.passage == first.opening.title or first.retells
    return replace(
        first,
        day=min(first.day, second.day),
        by=(second.by if is_better else None) or first.by or second.by,
        rating=first.rating or second.rating,
        outlook=first.outlook or second.outlook,
        passage=second.passage if is_better and second.retells <= first.retells else first.passage,
        dated=first.dated or second.dated,
        retells=first.retells and second.retells,
    )
