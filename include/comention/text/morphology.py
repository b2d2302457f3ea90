"""The forms of words in languages other than English.

Only the words that are looked for matter, so a token is reduced to one of those headwords, or else
left as it is. That is far quicker than lemmatising it, and needs no dictionary of the language.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from comention.text.segmentation import Segmenter
from comention.text.tokens import TOKEN, Spelling, fold

_CHARACTER = re.compile(r"([A-Za-z]++|\d++(?:[.,]\d++)*+|\n\n|\S)")
_NO_ENDING = "-"
# Minimum lengths in letters. Shorter stems and parts occur by chance in unrelated words.
_SHORTEST_STEM = 3
_SHORTEST_PART = 5
_SHORTEST_REST = 4
_LONGEST_WORD = 40
_ENDINGS_IN_A_CHAIN = 4  # as in Turkish banka-lar-ın-da-ki


@dataclass(frozen=True)
class Grammar:
    """How a language writes its words. See docs/reference/ontology-files.md#languages."""

    spaces: bool = True
    abbreviations: tuple[str, ...] = ()
    endings: Mapping[str, str] = field(default_factory=dict)
    chained_endings: bool = False
    prefixes: tuple[str, ...] = ()
    compounds: bool = False
    stemmer: str | None = None
    variants: str = ""
    word_counts: Mapping[int, str] = field(default_factory=dict)

    def all_endings(self) -> set[str]:
        """Return every ending, of both dictionary forms and inflected forms."""
        return {one for pair in self.endings.items() for one in _endings(" ".join(pair))} - {""}

    def folded_abbreviations(self) -> frozenset[str]:
        """Return the abbreviations in the form that ``text.sentences`` expects."""
        return frozenset(fold(one).rstrip(".") for one in self.abbreviations)


class Vocabulary(NamedTuple):
    """The phrases that are looked for in a language."""

    places: Iterable[str]  # names of countries and the like
    terms: Iterable[str]  # the other names, and words that must not be confused with them
    nouns: Iterable[str]  # further words that compounds are made of
    others: Iterable[str]
    stemmed: Iterable[str]  # any word with the same stem as one of these counts as a form of it


def _endings(listed: str) -> list[str]:
    return ["" if one == _NO_ENDING else one for one in listed.split()]


class Morphology(Spelling):
    """A spelling in which all forms of a headword have the same key.

    >>> russian = Grammar(endings={"ия": "ии ию ией"})
    >>> spelling = Morphology(russian, Vocabulary(["Греция"], [], [], [], []))
    >>> spelling.keys("в Греции"), spelling.keys("в акции")
    (('в', 'греция'), ('в', 'акции'))
    """

    def __init__(self, grammar: Grammar, vocabulary: Vocabulary) -> None:
        super().__init__(self._key_of)
        self.pattern = TOKEN if grammar.spaces else _CHARACTER
        self.abbreviations = grammar.folded_abbreviations()
        self.grammar = grammar
        self._variants = {ord(pair[0]): pair[1:] for pair in grammar.variants.split()}
        self._prefixes = tuple(map(fold, grammar.prefixes))
        self._chain = _ENDINGS_IN_A_CHAIN if grammar.chained_endings else 1
        # Maps each inflected ending to the endings that the dictionary form may have instead.
        self._replacing: dict[str, list[str]] = defaultdict(list)
        for listed, inflected in grammar.endings.items():
            for ending in _endings(inflected):
                self._replacing[fold(ending)] += map(fold, _endings(listed))
        self._longest = max(map(len, self._replacing), default=-1)
        # Both map a case-folded word of the ontology to its key, the form under which its
        # inflections are matched. The second has only the words that take endings.
        self._keys: dict[str, str] = {}
        self._inflecting: dict[str, str] = {}
        self._beginnings: set[str] = set()  # most tokens fail this quick test
        self._stems: dict[str, str] = {}
        self._stem_beginnings: set[str] = set()
        self._stem = _snowball(grammar.stemmer) if grammar.stemmer else None
        self._learn(Vocabulary(*map(list, vocabulary)))

    def is_only_form(self, key: str) -> bool:
        """Return whether all words with this key differ from it only in case and accents."""
        if any(fold(letters) in key for letters in self._variants.values()):
            return False
        return not self._inflects or key not in self._keys

    def has_keys_of(self, other: "Morphology") -> bool:
        """Return whether a spelling with the same grammar gives every word the same key."""
        tables = attrgetter("_keys", "_inflecting", "_stems", "_places", "_parts")
        return not self._inflects or bool(tables(self) == tables(other))

    @property
    def _inflects(self) -> bool:
        grammar = self.grammar
        return bool(grammar.endings or grammar.prefixes or grammar.compounds or grammar.stemmer)

    @cached_property
    def segmenter(self) -> Segmenter:
        """The segmenter that finds word boundaries, built from the grammar's ``word_counts``."""
        groups = sorted(self.grammar.word_counts.items())
        return Segmenter(
            {word: n for n, words in groups for word in words.translate(self._variants).split()}
        )

    def _learn(self, vocabulary: Vocabulary) -> None:
        self._places = set(map(self._add, self._single_words(vocabulary.places)))
        terms = set(map(self._add, self._single_words(vocabulary.terms)))
        for word in self._dictionary_forms_first(self._single_words(vocabulary.stemmed)):
            key = self._add(word, self._headword(self._fold(word), self._chain))
            if self._stem and len(stem := self._stem_of(word)) >= _SHORTEST_STEM:
                self._stems.setdefault(stem, key)
                self._stem_beginnings.add(stem[:_SHORTEST_STEM])
        # A word of a longer phrase is often a form of another, as "России" in "Банк России".
        words = {word for part in vocabulary for one in part for word in self.pattern.findall(one)}
        for word in self._dictionary_forms_first(words):
            self._add(word, self._form_of(word, self._fold(word)))
        self._parts = terms.union(map(self._add, self._single_words(vocabulary.nouns)))
        self._parts -= self._places

    def _dictionary_forms_first(self, words: Collection[str]) -> list[str]:
        plain = {word: self._fold(word) for word in words}
        known = set(plain.values())

        def is_inflected(form: str) -> bool:
            return any(base in known and base != form for base in self._bases(form))

        return sorted(words, key=lambda word: (is_inflected(plain[word]), len(word), word))

    def _single_words(self, phrases: Iterable[str]) -> list[str]:
        return [phrase for phrase in phrases if self.pattern.fullmatch(phrase)]

    def _fold(self, word: str) -> str:
        return fold(word.translate(self._variants) if self._variants else word)

    def _stem_of(self, word: str) -> str:
        return fold(self._stem(word.lower())) if self._stem else word

    def _add(self, word: str, form_of: str | None = None) -> str:
        plain = self._fold(word)
        key = self._keys.setdefault(plain, form_of or plain)
        # Acronyms such as "USA" take no endings, nor do short names: "Cadde" is not a form of
        # "Çad".
        if not word.isupper() and len(plain) >= _SHORTEST_STEM + word[0].isupper():
            self._inflecting[plain] = key
            self._beginnings.add(plain[:_SHORTEST_STEM])
        return key

    def _key_of(self, word: str) -> str:
        plain = self._fold(word)
        if len(plain) > _LONGEST_WORD:
            return plain
        found = self._form_of(word, plain)
        if not found and plain.startswith(self._prefixes):
            found = self._prefixed_place(plain)
        if not found and self.grammar.compounds and word[0].isupper():
            found = self._part_of_compound(plain)
        return found or plain

    def _form_of(self, word: str, plain: str) -> str | None:
        """Find a word's headword by its endings, or else by its stem."""
        found = self._headword(plain, self._chain)
        if not found and plain[:_SHORTEST_STEM] in self._stem_beginnings:
            return self._stems.get(self._stem_of(word))
        return found

    def _headword(self, form: str, endings: int = 1) -> str | None:
        """Find the headword that produces this form with at most ``endings`` endings."""
        if form in self._keys:
            return self._keys[form]
        return self._inflected(form, endings) if form[:_SHORTEST_STEM] in self._beginnings else None

    def _bases(self, form: str) -> list[str]:
        """List the words that could produce this form, those with the longest ending first."""
        cuts = range(max(_SHORTEST_STEM, len(form) - self._longest), len(form) + 1)
        return [form[:cut] + end for cut in cuts for end in self._replacing.get(form[cut:], ())]

    def _inflected(self, form: str, endings: int) -> str | None:
        bases = self._bases(form)
        found = next(filter(None, map(self._inflecting.get, bases)), None)
        if found or endings == 1:
            return found
        return next(filter(None, (self._inflected(base, endings - 1) for base in bases)), None)

    def _prefixed_place(self, word: str) -> str | None:
        """Find a place name after a prefix, such as "Italien" in "Norditalien"."""
        rests = (word[len(prefix) :] for prefix in self._prefixes if word.startswith(prefix))
        return next(filter(self._places.__contains__, map(self._headword, rests)), None)

    def _part_of_compound(self, word: str) -> str | None:
        """Find a place that begins a compound, else a noun that ends or begins it.

        A place is never matched at the end, since "Metropolen" has nothing to do with "Polen".
        """
        firsts = []
        if word[:_SHORTEST_STEM] in self._beginnings:
            cuts = range(len(word) - _SHORTEST_REST, _SHORTEST_PART - 1, -1)
            firsts = list(filter(None, (self._inflecting.get(word[:cut]) for cut in cuts)))
        if firsts and firsts[0] in self._places:
            return firsts[0]
        for cut in range(_SHORTEST_STEM, len(word) - _SHORTEST_PART + 1):
            if word[cut : cut + _SHORTEST_STEM] in self._beginnings:
                last = self._headword(word[cut:])
                if last in self._parts and len(last) >= _SHORTEST_PART:
                    return last
        return next(filter(self._parts.__contains__, firsts), None)


def stemmers() -> tuple[str, ...]:
    """List the languages that nltk has a Snowball stemmer for."""
    from nltk.stem.snowball import SnowballStemmer

    return tuple(SnowballStemmer.languages)


def _snowball(language: str) -> Callable[[str], str]:
    from nltk.stem.snowball import SnowballStemmer

    stem: Callable[[str], str] = SnowballStemmer(language).stem
    return stem
