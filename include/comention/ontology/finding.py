"""Finding entities by a partial or mistyped name."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import takewhile

from comention.ontology.content import Entity
from comention.text.tokens import HAN, fold

_WORD = re.compile(rf"[{HAN}]|[^\W_{HAN}]+")
_MIN_LETTERS_FOR_TYPO = 4


class Fit(IntEnum):
    """How well a typed name matches an entity, from best to worst."""

    WHOLE = 0
    START = 1
    TYPO = 2


class NameIndex:
    """The names, codes and tickers of the entities of some kinds.

    An entity may be given several times, with its names in different languages.

    >>> index = NameIndex([Entity("CI", "country", "country", "Côte d’Ivoire")], {"country"})
    >>> [index.find(typed)["CI"].name for typed in ("ci", "IVO cote", "ivorie")]
    ['WHOLE', 'START', 'TYPO']
    """

    def __init__(self, entities: Iterable[Entity], kinds: Collection[str]) -> None:
        self._codes: defaultdict[tuple[str, ...], set[str]] = defaultdict(set)
        self._tickers: defaultdict[tuple[str, ...], set[str]] = defaultdict(set)
        self._kinds: dict[str, str] = {}
        for entity in entities:
            if entity.kind in kinds and not entity.relations.get("same_as"):
                self._kinds[entity.id] = entity.kind
                iso = (entity.id, entity.facts.get("iso3", "")) if entity.kind == "country" else ()
                for name in {entity.name, *entity.names, *iso}:
                    self._codes[_words(name)].add(entity.id)
                for ticker in entity.tickers:
                    self._tickers[_words(ticker)].add(entity.id)
            elif entity.kind == "stock":
                for name in entity.names:
                    self._tickers[_words(name)].update(entity.relations.get("issuer", ()))
        self._names_with: defaultdict[str, set[tuple[str, ...]]] = defaultdict(set)
        for words in self._codes:
            for word in words:
                self._names_with[word].add(words)
        self._vocabulary = sorted(self._names_with)

    def find(self, typed: str) -> dict[str, Fit]:
        """Return the ids that match, with how well. Typos are allowed only if nothing else does."""
        if not (words := _words(typed)):
            return {}
        found = dict.fromkeys(self._with_all(map(self._starting, words)), Fit.START)
        whole = self._codes.get(words, set()) | {typed, typed.lower()} & self._kinds.keys()
        # Many tickers are words or the starts of names, so a ticker is an exact match only if it is
        # typed in capitals. A ticker that is also a country's code, such as GS, ranks with the
        # country.
        sure = all(self._kinds[code] == "country" for code in whole) if whole else typed.isupper()
        found |= dict.fromkeys(self._tickers.get(words, ()), Fit.WHOLE if sure else Fit.START)
        found |= dict.fromkeys(whole, Fit.WHOLE)
        return found or dict.fromkeys(self._with_all(map(self._near, words)), Fit.TYPO)

    def _with_all(self, choices: Iterable[Iterable[str]]) -> set[str]:
        """Return the entities with a name that contains one word from each of the ``choices``."""
        names = [{name for word in each for name in self._names_with[word]} for each in choices]
        return {code for name in set.intersection(*names) for code in self._codes[name]}

    def _starting(self, typed: str) -> Iterator[str]:
        later = self._vocabulary[bisect_left(self._vocabulary, typed) :]
        return takewhile(lambda word: word.startswith(typed), later)

    def _near(self, typed: str) -> Sequence[str]:
        near = list(self._starting(typed))
        if len(typed) >= _MIN_LETTERS_FOR_TYPO:
            near += (word for word in self._vocabulary if _one_typo_apart(typed, word))
        return near


def _words(name: str) -> tuple[str, ...]:
    words = _WORD.findall(fold(name).replace(".", "").replace("&", " and "))
    return tuple(word for word in words if word != "the") or tuple(words)


def _one_typo_apart(a: str, b: str) -> bool:
    """Return whether one letter is missing, added or wrong, or two neighbours are swapped."""
    if abs(len(a) - len(b)) > 1:
        return False
    while a and a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a[1::-1] + a[2:] == b
