"""Finds countries in titles that have not been annotated, such as GDELT's."""

import re
from collections.abc import Callable, Iterable, Mapping

from comention.ontology import Ontology
from comention.ontology.annotator import Annotator
from comention.report.why.articles import Span

_WORD = re.compile(r"[^\W\d](?:\.[^\W\d])+\.?|\w+")
_LONGEST_NAME = 4  # words


class CountryFinder:
    """Finds countries' English names and adjectives, in their usual spelling or in capitals.

    It is already known which countries the article names, and only their positions are needed. So
    this class needs none of the annotator's rules, and saves the second that building an annotator
    takes.

    >>> find = CountryFinder({"US": ["US", "U.S."], "SD": ["Sudan"], "SS": ["South Sudan"]})
    >>> [span.entity for span in find("U.S. tells us of SOUTH SUDAN's oil")]
    ['US', 'SS']
    """

    def __init__(self, names: Mapping[str, Iterable[str]]) -> None:
        self._codes = {
            tuple(_WORD.findall(spelling)): code
            for code, own in names.items()
            for name in own
            for spelling in (name, name.upper())
        }
        self._first_words = {words[0] for words in self._codes if words}

    def __call__(self, title: str) -> list[Span]:
        """List the country mentions in a title, from left to right."""
        found = list(_WORD.finditer(title))
        words = tuple(match[0] for match in found)
        spans: list[Span] = []
        for first, word in enumerate(words):
            if word not in self._first_words or (spans and found[first].start() < spans[-1].end):
                continue
            for stop in range(min(first + _LONGEST_NAME, len(words)), first, -1):
                if code := self._codes.get(words[first:stop]):
                    spans.append(Span(found[first].start(), found[stop - 1].end(), code, True))
                    break
        return spans


def title_reader(ontology: Ontology, language: str | None) -> Callable[[str], list[Span]]:
    """Return a function that finds the countries in a title in this language.

    Other languages than English inflect names, so they use the annotator if the ontology covers
    them.
    """
    if not language or language == "en" or language not in ontology.languages:
        return CountryFinder({each.id: each.names for each in ontology.countries})
    annotator = Annotator(ontology, language)
    return lambda title: [
        Span(found.start, found.end, found.entity, True)
        for found in annotator.annotate(title, "").mentions
        if found.kind == "country"
    ]
