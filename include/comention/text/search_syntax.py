"""The syntax of a search box: "phrases", ``OR`` and ``-word``.

Neither full-text index stores word positions. An index therefore only finds candidate texts, and
``Query.matches`` checks each one.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from comention.errors import InputError
from comention.text.search_words import is_chinese, plain, search_words, split_words
from comention.text.tokens import HAN

OPERATORS = ("OR", "NOT", "AND")

_QUOTES = '"“”„‟«»＂「」『』'
_BREAKS = r"\s,;:()，；：（）、"
# A quote that is never closed runs to the end, unless it follows a word, as in 5" pipes.
_TERM = re.compile(
    rf"(?P<minus>(?<![^{_BREAKS}])[-−–]+)?"
    rf"(?P<body>[{_QUOTES}][^{_QUOTES}]*+[{_QUOTES}]|(?<!\w)[{_QUOTES}].*|[^{_BREAKS}{_QUOTES}]+)",
    re.DOTALL,
)
_LOOKS_LIKE_SYNTAX = re.compile(rf"[{_QUOTES}]|\sOR\s|(?<!\S)[-−–]\w")
_WILDCARD = re.compile(r"\w\*|\*\w")
_MISLEADING_BRACKETS = re.compile(r"(?:(?<!\S)[-−–]|\bNOT\s*)\(|\)\s*OR\b|\bOR\s*\(")
_LETTER = rf"[^\W_{HAN}]"
_GAP = r"(?:[^\w\n]|_|(?<!\n)\n(?!\n))*+"  # anything but a word or the end of a paragraph


@dataclass(frozen=True)
class Phrase:
    """One word or several that must follow one another, each as the set of its spellings."""

    words: tuple[frozenset[str], ...]

    @property
    def is_indexed(self) -> bool:
        """Whether the index alone can match it: one word, not Chinese (indexed by character)."""
        return len(self.words) == 1 and not any(map(is_chinese, self.words[0]))

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """The regular expression that finds the phrase in a text normalised by ``plain``."""
        return re.compile(_GAP.join(map(_any_spelling, self.words)))

    def spans(self, text: str) -> Iterator[tuple[int, int]]:
        """Yield the start and the end of each place where a text has the phrase."""
        folded = plain(text)
        # Removing an accent or splitting a Korean syllable shifts all later offsets.
        origins: Sequence[int] = range(len(text))
        if not text.isascii():
            origins = [place for place, letter in enumerate(text) for _ in plain(letter)]
        for found in self.pattern.finditer(folded):
            yield origins[found.start()], origins[found.end() - 1] + 1


def _any_spelling(word: Collection[str]) -> str:
    spellings = sorted({re.escape(plain(spelling)) for spelling in word})
    if any(map(is_chinese, word)):
        return spellings[0]
    # The word's start is checked last, since a pattern that opens with letters is far quicker.
    alternatives = "|".join(f"{each}(?<!{_LETTER}{each})" for each in spellings)
    return f"(?:{alternatives})(?!{_LETTER})"


@dataclass(frozen=True)
class Query:
    """A text must have one phrase of each group in ``wanted``, and none of ``unwanted``."""

    wanted: tuple[tuple[Phrase, ...], ...] = ()
    unwanted: tuple[Phrase, ...] = ()

    @property
    def phrases(self) -> list[Phrase]:
        """The wanted phrases, which are the ones to highlight."""
        return [phrase for group in self.wanted for phrase in group]

    @property
    def size(self) -> int:
        """The number of words."""
        return sum(len(phrase.words) for phrase in (*self.phrases, *self.unwanted))

    def beyond_the_index(self) -> "Query":
        """Return the part of the query that the index cannot decide, and so needs the text.

        An index cannot evaluate a query that has only unwanted words.
        """
        return Query(
            tuple(group for group in self.wanted if not all(each.is_indexed for each in group)),
            tuple(each for each in self.unwanted if not (self.wanted and each.is_indexed)),
        )

    def matches(self, text: str) -> bool:
        """Return whether a text meets the query.

        >>> query = parse_query('"debt swap" Greece OR Athens -Cyprus')
        >>> query.matches("Athens plans debt swaps"), query.matches("Greece may swap debt")
        (True, False)
        """
        folded = plain(text)
        return all(
            any(phrase.pattern.search(folded) for phrase in group) for group in self.wanted
        ) and not any(phrase.pattern.search(folded) for phrase in self.unwanted)


def looks_like_syntax(text: str) -> bool:
    """Return whether a search has quotes, an ``OR`` or a word after a minus."""
    return bool(_LOOKS_LIKE_SYNTAX.search(text))


def parse_query(text: str, endings: Iterable[Collection[str]] = ()) -> Query:
    """Parse a search. ``OR`` joins its two neighbours, and ``a-b`` is a phrase.

    ``NOT`` is taken as a minus, and ``AND`` as a space. ``endings`` are as in ``search_words``.
    """
    if _WILDCARD.search(text):
        raise InputError("A search has no wildcards. Write the whole words, with OR between them.")
    if _MISLEADING_BRACKETS.search(text):
        raise InputError(
            "Brackets do not group words. OR joins its two neighbours, and each word to leave out"
            " needs its own minus."
        )
    languages = list(endings)
    wanted: list[tuple[Phrase, ...]] = []
    unwanted: list[Phrase] = []
    joining = negating = after_wanted = False
    for term in _TERM.finditer(text):
        if not term["minus"] and term["body"] in OPERATORS:
            joining |= term["body"] == "OR"
            negating |= term["body"] == "NOT"
            continue
        words = split_words(term["body"])
        if not words:
            continue
        phrase = Phrase(tuple(search_words(word, languages)[0] for word in words))
        negating |= bool(term["minus"])
        if joining and (negating or not after_wanted):
            break
        if negating:
            unwanted.append(phrase)
        else:
            wanted.append((*wanted.pop(), phrase) if joining else (phrase,))
        joining, negating, after_wanted = False, False, not negating
    if joining:
        raise InputError(
            "OR needs a word or a phrase on each side, without a minus. To search for the word"
            " itself, write or."
        )
    return Query(tuple(wanted), tuple(unwanted))
