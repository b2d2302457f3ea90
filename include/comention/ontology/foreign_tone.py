"""The tone of a text in a language other than English.

The English lexicon relies on English word order. This module only considers which words are near
each other in a clause, which also works for languages that put the verb last.
"""

from collections.abc import Container, Iterator
from typing import NamedTuple

from comention.ontology.content import Definitions
from comention.ontology.phrases import PhraseTable, places_of
from comention.text.sentences import ends_sentence
from comention.text.tokens import PARAGRAPH_BREAK, Tokens

_POLAR = {"positive": 1, "negative": -1}
_MOVES = {"rising": 1, "falling": -1}
_QUANTITIES = {"good_when_rising": 1, "bad_when_rising": -1}
_MOVABLE = _QUANTITIES | _POLAR
_PUNCTUATION = (".", ",", ";", ":", "!", "?", "。", PARAGRAPH_BREAK)
# Maximum distances, in tokens. A quantity may be a whole clause away from its verb, and a negation
# a few words from what it negates.
_QUANTITY_REACH = 14
_POLAR_REACH = 2
_PHRASE_REACH = 3
_NEGATION_BEFORE = 3
_NEGATION_AFTER = 1
_MAX_CLAUSE_CUES = 40  # keeps the work linear in a text without punctuation


class _Cue(NamedTuple):
    first: int
    stop: int
    role: str
    word: str

    def distance(self, other: "_Cue") -> int:
        return max(self.first - other.stop, other.first - self.stop)


class ForeignLexicon:
    """A language's sentiment dictionary, which finds the sentiment words in a text."""

    def __init__(self, content: Definitions) -> None:
        roles = dict.fromkeys(_PUNCTUATION, "breaks") | content.further_sentiment
        self.meanings = {
            content.spelling.keys(word): (role, word)
            for word, role in (roles | content.sentiment).items()
        }
        self._table = PhraseTable[tuple[str, str]]()
        for phrase, meaning in self.meanings.items():
            self._table.add(phrase, meaning)

    def read(self, text: Tokens, names: Container[int]) -> Iterator[tuple[int, int, str, int]]:
        """Yield each sentiment word as (first token, token after it, dictionary form, sign).

        ``names`` are the tokens that belong to names, and so have no tone.
        """
        clause: list[_Cue] = []
        taken = 0
        for first in places_of(self._table.branches, text.keys):
            if first < taken or first in names:
                continue
            for length, (role, word) in self._table.starting_at(text.keys, first)[:1]:
                taken = first + length
                if role not in ("breaks", "neutral"):
                    clause.append(_Cue(first, taken, role, word))
                ended = clause and role == "breaks" and (word != "." or ends_sentence(text, first))
                if ended or len(clause) == _MAX_CLAUSE_CUES:
                    yield from _signed_words(clause)
                    clause = []
        yield from _signed_words(clause)


def _signed_words(clause: list[_Cue]) -> Iterator[tuple[int, int, str, int]]:
    signs = {cue: _POLAR.get(cue.role, 0) for cue in clause}
    for cue in clause:
        if cue.role in _MOVES and (moved := _what_moves(cue, clause)):
            signs |= {moved: 0, cue: _MOVES[cue.role] * _MOVABLE[moved.role]}
    negations = [cue for cue in clause if cue.role == "negations"]
    for cue, sign in signs.items():
        if sign:
            negated = any(
                cue.distance(one) <= (_NEGATION_BEFORE if one < cue else _NEGATION_AFTER)
                for one in negations
            )
            yield cue.first, cue.stop, cue.word, -sign if negated else sign


def _what_moves(movement: _Cue, clause: list[_Cue]) -> _Cue | None:
    """Find the cue that a rise or fall applies to, normally the nearest one.

    Within a phrase such as "costs of production", the cue that is bad when rising is the head.
    """
    near = [
        cue
        for cue in clause
        if cue.role in _MOVABLE
        and cue.distance(movement) <= (_POLAR_REACH if cue.role in _POLAR else _QUANTITY_REACH)
    ]
    if not near:
        return None
    nearest = min(near, key=movement.distance)
    phrase = (cue for cue in near if cue.distance(nearest) <= _PHRASE_REACH)
    return next((cue for cue in phrase if cue.role == "bad_when_rising"), nearest)
