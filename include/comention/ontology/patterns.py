"""The pattern language of event rules. See docs/reference/ontology-files.md.

A sentence is encoded as a string with one symbol per word or phrase, and a symbol stands for the
set of lists that contain the word. A pattern therefore compiles to a short regular expression,
however long its lists are.
"""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property, reduce
from itertools import count
from operator import or_

from comention.ontology.phrases import Words
from comention.text.tokens import folded

_PIECE = re.compile(r"[!&]\(|\{\d+(?:,\d+)?\}|[][()<>|?*+{]|[^][()<>|?*+{\s]+")
_REPEAT = re.compile(r"[?*+]|\{\d.*")
_OPTIONAL = re.compile(r"[?*]|\{0")
# Each opening bracket, with its closing bracket and its equivalent in a regular expression.
_BRACKETS = {
    "(": (")", "(?:"),
    "!(": (")", "(?!"),
    "&(": (")", "(?="),
    "[": ("]", "(?P<country#>"),
    "<": (">", "(?P<actor#>"),
}
_MAX_NEEDS = 24  # per alternation; a lower limit only makes the prefilter less selective


class PatternError(ValueError):
    """A pattern cannot be parsed."""


@dataclass(frozen=True)
class Pattern:
    """A regular expression over symbols, with groups named ``country…`` and ``actor…``.

    ``needs`` is a prefilter: each need is a bit set of symbols, and a matching sentence has at
    least one symbol from every need. Few sentences do, so most patterns are never compiled.
    """

    source: str
    needs: tuple[int, ...] = ()
    is_one_word: bool = False

    @cached_property
    def expression(self) -> re.Pattern[str]:
        numbers = count()
        return re.compile(re.sub(r"(?<=\w)#>", lambda _: f"{next(numbers)}>", self.source))


class Sieve:
    """A prefilter that picks the patterns whose needs a sentence meets. Matching is slower."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        needs = {need for pattern in patterns for need in pattern.needs}
        flags = {need: 1 << number for number, need in enumerate(needs)}
        self._wanted = [sum(map(flags.__getitem__, pattern.needs)) for pattern in patterns]
        self._met_by = cache(
            lambda symbol: sum(flag for need, flag in flags.items() if need >> ord(symbol) & 1)
        )

    def __call__(self, symbols: str) -> list[int]:
        """Return the indices of the patterns that a sentence with these symbols may match."""
        met = reduce(or_, map(self._met_by, set(symbols)), 0)
        return [place for place, wanted in enumerate(self._wanted) if wanted & met == wanted]


class Vocabulary:
    """Assigns each phrase its symbol, and parses patterns.

    ``lists`` are the named lists of phrases, ``parts`` the named sub-patterns, and ``patterns`` all
    the patterns that will be parsed. The phrase ``()`` stands for any word that is in no list.

    >>> words = Vocabulary({"cuts": [("cut",), ("lowered",)]}, {}, ["it @cuts"])
    >>> sentence = words.symbols["it",] + words.symbols["lowered",]
    >>> bool(words.pattern("it @cuts").expression.match(sentence))
    True
    """

    def __init__(
        self,
        lists: Mapping[str, Iterable[Words]],
        parts: Mapping[str, str],
        patterns: Iterable[str],
    ) -> None:
        # A word that is written in a pattern is a list of its own.
        pieces = set(_PIECE.findall(" ".join((*parts.values(), *patterns))))
        own = {f"={word}": [_keys(word)] for word in pieces if word[0] != "@" and _keys(word)}
        holding: dict[Words, set[str]] = defaultdict(set, {(): set()})
        for name, phrases in {**lists, **own}.items():
            for phrase in phrases:
                holding[phrase].add(name)
        names_of = {phrase: tuple(sorted(names)) for phrase, names in holding.items()}
        numbers = {names: number for number, names in enumerate(sorted(set(names_of.values())))}
        self.symbols = {phrase: chr(numbers[names]) for phrase, names in names_of.items()}
        self.members = dict.fromkeys((*lists, *own), "")
        for names, number in numbers.items():
            for name in names:
                self.members[name] += chr(number)
        self._lists, self._parts = lists.keys(), parts
        self._known: dict[str, Pattern] = {}

    def pattern(self, text: str) -> Pattern:
        """Parse a pattern, or raise a PatternError."""
        return self._choice(deque(_PIECE.findall(text)), "", ())

    def hint(self, name: str) -> str:
        """Suggest a list or a part that is spelt much like a name."""
        close = get_close_matches(name, [*self._lists, *self._parts], n=1, cutoff=0.8)
        return f"; is it {close[0]!r}?" if close else ""

    def _choice(self, pieces: deque[str], closing: str, within: tuple[str, ...]) -> Pattern:
        """Parse alternatives up to a closing bracket. ``within`` lists the enclosing parts."""
        branches: list[list[Pattern]] = [[]]
        while (piece := pieces.popleft() if pieces else "") != closing:
            if piece == "|":
                branches.append([])
            elif _REPEAT.fullmatch(piece):
                if not branches[-1]:
                    raise PatternError(f"its {piece} has nothing before it to repeat")
                last = branches[-1].pop()
                needs = () if _OPTIONAL.match(piece) else last.needs
                branches[-1].append(Pattern(last.source + piece, needs))
            elif piece in _BRACKETS:
                partner, opening = _BRACKETS[piece]
                inner = self._choice(pieces, partner, within)
                needs = () if piece == "!(" else inner.needs
                group = Pattern(f"{opening}{inner.source})", needs)
                branches[-1].append(inner if piece == "(" and inner.is_one_word else group)
            elif piece in ("", ")", "]", ">"):
                raise PatternError(
                    f"a {closing} is missing" if closing else f"{piece} has no opening bracket"
                )
            else:
                if piece not in self._known:
                    self._known[piece] = self._item(piece, within)
                branches[-1].append(self._known[piece])
        if all(len(branch) == 1 and branch[0].is_one_word for branch in branches):
            return _one_of(reduce(or_, (branch[0].needs[0] for branch in branches)))
        source = "|".join("".join(item.source for item in branch) for branch in branches)
        return Pattern(source, _needs_of_any(branches))

    def _item(self, piece: str, within: tuple[str, ...]) -> Pattern:
        name = piece[1:] if piece[0] == "@" else f"={piece}"
        if piece == "{":
            raise PatternError("write a number of repeats as {2} or {0,3}")
        if name in within:
            raise PatternError(f"{piece} contains itself")
        if name == "any":
            return Pattern(f"[^{re.escape(self.members['start'] + self.members['end'])}]")
        if name in self._parts:
            part = self._choice(deque(_PIECE.findall(self._parts[name])), "", (*within, name))
            return part if part.is_one_word else Pattern(f"(?:{part.source})", part.needs)
        if name not in self.members:
            raise PatternError(f"there is no list or part {piece!r}{self.hint(name)}")
        return _one_of(sum(1 << ord(symbol) for symbol in self.members[name]))


@cache
def _one_of(symbols: int) -> Pattern:
    """Build a pattern for any one symbol of a bit set. Ranges keep it short and fast to compile."""
    runs = [(run.start(), run.end() - 1) for run in re.finditer("1+", f"{symbols:b}"[::-1])]
    ranges = ("-".join(re.escape(chr(end)) for end in sorted({*run})) for run in runs)
    return Pattern(f"[{''.join(ranges)}]" if runs else "(?:(?!))", (symbols,), is_one_word=True)


def _keys(word: str) -> Words:
    return ("'s",) if word == "'s" else folded(word)


def _needs_of_any(branches: list[list[Pattern]]) -> tuple[int, ...]:
    """Return an alternation's needs: the union for each way to pick one need from every branch."""
    first, *others = ({need for item in branch for need in item.needs} for branch in branches)
    needs = sorted(first, key=int.bit_count)
    for branch in others:
        either = sorted({one | other for one in needs for other in branch}, key=int.bit_count)
        needs = []
        for need in either:
            if len(needs) < _MAX_NEEDS and all(kept & ~need for kept in needs):
                needs.append(need)
    return tuple(needs)
