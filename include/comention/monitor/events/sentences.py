"""Encoding an article's opening sentences as the strings of symbols that event patterns match."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from comention.ontology.events import FOUND, EventRules
from comention.ontology.phrases import Words
from comention.text.boilerplate import news_sentences
from comention.text.ratings import grade_at
from comention.text.tokens import PARAGRAPH_BREAK, Tokens

# News reports an event at its start. Further down, it recalls old ones.
OPENING_CHARACTERS = 1500
_MAX_SENTENCE_CHARACTERS = 700  # a longer sentence is a table or a list
_WORD = re.compile(r"\w+")
_QUOTES = frozenset("'\"“”`")
_DEFAULT_GRADES = ("D", "SD", "RD")


class Name(NamedTuple):
    """The position and code of a country's name in an opening."""

    start: int
    end: int
    code: str


class Opening(NamedTuple):
    """The start of an article: its title, a blank line, and the first paragraphs if it has any."""

    document: int
    published: datetime
    url: str | None
    text: str
    countries: Sequence[Name]

    @property
    def title(self) -> str:
        return self.text.partition(PARAGRAPH_BREAK)[0]


@dataclass(frozen=True)
class Sentence:
    """A sentence encoded with a symbol for each word or phrase, plus a start and an end symbol.

    ``values`` holds a value for each symbol: a country's code, a grade, the name of an agency or a
    lender, or otherwise the words in lower case.
    """

    text: str
    symbols: str
    values: list[str]
    members: Mapping[str, str]  # the symbols in each word list, by the list's name

    def find(self, name: str, start: int = 0, end: int | None = None) -> list[int]:
        """List the positions of the words from the list ``name``, between two positions."""
        members = self.members[name]
        return [at for at, symbol in enumerate(self.symbols[start:end], start) if symbol in members]

    def named(self, name: str, *span: int) -> list[str]:
        """List the distinct values of the words from the list ``name``, optionally in a span."""
        return list(dict.fromkeys(self.values[at] for at in self.find(name, *span)))


def sentence_bounds(text: str) -> Iterator[tuple[int, int]]:
    """Yield the span of the title, then of each complete sentence, skipping datelines and notes.

    >>> list(sentence_bounds("Title. More\\n\\nLIMA (Wire) - One. Two."))
    [(0, 11), (27, 31), (32, 36)]
    """
    title, _, body = text.partition(PARAGRAPH_BREAK)
    yield 0, len(title)
    offset = len(title) + len(PARAGRAPH_BREAK)
    for start, end in news_sentences(body):
        if offset + end < OPENING_CHARACTERS and end - start <= _MAX_SENTENCE_CHARACTERS:
            yield offset + start, offset + end


class Encoder:
    """An encoder of sentences into symbols, which prefers the longest matching phrase."""

    def __init__(self, rules: EventRules) -> None:
        self._rules, self._symbols = rules, rules.vocabulary.symbols
        self._longest: dict[str, int] = {}
        # Index each phrase by its longest word. Symbols that have no word, such as a number, go
        # under the empty key, because any text may contain them.
        self._by_word = {"": "".join(self._symbols[f"@{name}",] for name in FOUND)}
        for phrase in sorted(filter(None, self._symbols), key=len):
            self._longest[phrase[0]] = len(phrase)
            word = max(_WORD.findall(" ".join(phrase)), key=len, default="")
            self._by_word[word] = self._by_word.get(word, "") + self._symbols[phrase]

    def possible(self, text: str) -> str:
        """Return the symbols that a sentence might contain, much faster than encoding it."""
        words = self._by_word.keys() & _WORD.findall(text.lower())
        return "".join(map(self._by_word.__getitem__, ("", *words)))

    def encode(self, opening: Opening, start: int, end: int) -> Sentence:
        """Encode the sentence between two offsets, without quotation marks and parentheses."""
        text = opening.text[start:end]
        tokens = Tokens(text)
        countries = {name.start - start: name for name in opening.countries}
        units: list[tuple[Words, str]] = [(("@start",), "")]
        keys, place = tokens.keys, 0
        while place < len(keys):
            if keys[place] in _QUOTES:
                place += 1
            elif keys[place] == "(" and ")" in keys[place:]:
                place = keys.index(")", place) + 1
            else:
                phrase, value, stop = self._unit(tokens, place)
                first, last = tokens.span(place, stop)
                if (name := countries.get(first)) and last <= name.end - start:
                    phrase, value = ("@country",), name.code
                    while stop < len(keys) and tokens.span(place, stop + 1)[1] <= name.end - start:
                        stop += 1
                units.append((phrase, value))
                place = stop
        units.append((("@end",), ""))
        symbols = "".join(self._symbols[phrase] for phrase, _ in units)
        return Sentence(
            text, symbols, [value for _, value in units], self._rules.vocabulary.members
        )

    def _unit(self, tokens: Tokens, place: int) -> tuple[Words, str, int]:
        """Return the phrase that starts at a token, its value, and the index of the next token."""
        key, word = tokens.keys[place], tokens.words[place]
        if word[0] in "ABCDRS" and (grade := grade_at(tokens, place)):
            return ("@default_grade" if grade[0] in _DEFAULT_GRADES else "@grade",), *grade
        if key[0].isdigit():
            return ("@number",), key, place + 1
        for length in range(self._longest.get(key, 0), 0, -1):
            phrase = tokens.keys[place : place + length]
            agency = self._rules.agencies.get(phrase)
            # In lower case, "scope" is an ordinary word and not the rating agency.
            if phrase in self._symbols and not (agency and word.islower()):
                value = agency or self._rules.lenders.get(phrase) or " ".join(phrase)
                return phrase, value, place + len(phrase)
        return ("@name",) if word[0].isupper() else (), key, place + 1
