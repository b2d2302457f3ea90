"""The tone of financial news, clause by clause.

A movement takes its sign from what moves: rising exports are good, and a rising deficit is bad.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from comention.ontology.content import Definitions
from comention.ontology.phrases import PhraseTable, Words, places_of
from comention.text.english import PREPOSITIONS
from comention.text.inflection import phrase_forms
from comention.text.sentences import ends_sentence
from comention.text.tokens import PARAGRAPH_BREAK, Tokens, folded

_POLAR = {"positive": 1, "negative": -1}
_MOVES = {"rising": 1, "falling": -1}
_QUANTITIES = {"good_when_rising": 1, "bad_when_rising": -1}
# What a negation counts for when it reverses nothing, as in "failed to pay".
_NEGATIONS = {"negations": 0, "failures": -1}
_MOVABLE = _QUANTITIES | _POLAR
_PARTING = PREPOSITIONS | {",", "and", "or", "(", ")"}
_LINKS = frozenset({"about", "between", "for", "from", "in", "of", "on", "over"})
_FIGURE = re.compile(r"(?!(?:19|20)\d\d$)[a-z]*([0-9]+(?:\.[0-9]+)?)")
# In tokens: about the length of a noun phrase, or of one with its complement.
_NEGATION_REACH = 4
_OBJECT_REACH = 4
_PHRASE_REACH = 8
_FIGURE_REACH = 12
_CLAUSE_CUES = 40  # keeps the work linear in a text without full stops


@dataclass(slots=True, eq=False)
class _Cue:
    """A word or phrase of the dictionary in a text: its tokens, its role and its listed form."""

    first: int
    stop: int
    role: str
    word: str


class Lexicon:
    """The sentiment dictionary in all its words' forms, and the reading of a text with it."""

    def __init__(self, content: Definitions) -> None:
        listed = {folded(word): (role, word) for word, role in content.sentiment.items()}
        listed[(PARAGRAPH_BREAK,)] = ("breaks", PARAGRAPH_BREAK)
        inflected = {
            form: meaning
            for phrase, meaning in listed.items()
            for pos in _inflections(meaning[0], phrase)
            for form in phrase_forms(phrase, pos)
        }
        further = {folded(word): (role, word) for word, role in content.further_sentiment.items()}
        self._table = PhraseTable[tuple[str, str]]()
        for phrase, meaning in (further | inflected | listed).items():
            self._table.add(phrase, meaning)

    def read(self, text: Tokens, names: Container[int]) -> Iterator[tuple[int, int, str, int]]:
        """Yield each sentiment word's first token, the token after it, its listed form and sign.

        ``names`` are the tokens that belong to names, such as "Best Buy", and so have no tone.
        """
        keys, starting_at = text.keys, self._table.starting_at
        clause: list[_Cue] = []
        taken = 0
        for first in places_of(self._table.branches, keys):
            if first < taken or first in names or not (found := starting_at(keys, first)):
                continue
            length, (role, word) = found[0]
            taken = first + length
            if role == "breaks":
                ended = bool(clause) and (word != "." or ends_sentence(text, first))
            else:
                # A comparison says nothing without a subject, and "from" is everywhere.
                if role != "neutral" and (clause or role != "comparisons"):
                    clause.append(_Cue(first, taken, role, word))
                ended = len(clause) == _CLAUSE_CUES
            if ended:
                if len(clause) > 1 or clause[0].role not in _QUANTITIES:
                    yield from _judge(keys, clause)
                clause = []
        yield from _judge(keys, clause)


def _inflections(role: str, phrase: Words) -> tuple[str, ...]:
    if role in _POLAR or role in _MOVES:
        return ("verb", "noun") if len(phrase) > 1 else ("verb",)
    return ("noun",) if role in _MOVABLE else ()


def _judge(keys: Words, clause: list[_Cue]) -> Iterator[tuple[int, int, str, int]]:
    """Give the cues of one clause their signs: movements and comparisons first, then negations."""
    signs: dict[_Cue, int] = {}
    for place, cue in enumerate(clause):
        if cue.role in _MOVES:
            if moved := _what_moves(keys, clause, place, signs):
                signs |= dict.fromkeys(moved, 0)
                signs[cue] = _MOVES[cue.role] * _MOVABLE[moved[0].role]
            elif _figure(keys[cue.stop : cue.stop + _OBJECT_REACH]) is not None and not signs:
                signs[cue] = _MOVES[cue.role]
        elif cue.role == "comparisons":
            _compare(keys, clause, place, signs)
    negation = None
    for cue in clause:
        if cue.role in _NEGATIONS:
            negation = cue
            signs[cue] = _NEGATIONS[cue.role]
        elif sign := signs.get(cue, _POLAR.get(cue.role)):
            signs[cue] = sign
            if negation and _negates(keys[negation.stop : cue.first]):
                signs |= {cue: -sign, negation: 0}
    for cue in clause:
        if sign := signs.get(cue):
            yield cue.first, cue.stop, cue.word, sign


def _negates(between: Words) -> bool:
    return len(between) <= _NEGATION_REACH and "," not in between and "and" not in between


def _what_moves(keys: Words, clause: list[_Cue], place: int, used: Container[_Cue]) -> list[_Cue]:
    """The cues that a movement acts on, their head first.

    That is its object ("cut the deficit"), else its subject, else what follows ("a rise in debt").
    """
    after = _head(clause, place + 1)
    between = keys[clause[place].stop : after.first] if after else ()
    if after and len(between) <= _OBJECT_REACH and _PARTING.isdisjoint(between):
        return [after, *_complement(keys, clause, after)]
    if subject := _subject(keys, clause, place, used):
        return subject
    linked = between[:1] in (("in",), ("of",)) and len(between) <= _PHRASE_REACH
    return [after] if after and linked else []


def _complement(keys: Words, clause: list[_Cue], head: _Cue) -> list[_Cue]:
    """What belongs to an object and has no sign of its own: "eased fears of contagion"."""
    return [
        cue
        for cue in clause[clause.index(head) + 1 :][:1]
        if cue.role == head.role == "negative"
        and keys[head.stop] in _LINKS
        and cue.first - head.stop <= _OBJECT_REACH
    ]


def _subject(keys: Words, clause: list[_Cue], place: int, used: Container[_Cue]) -> list[_Cue]:
    """The nearest noun phrase before a cue, its head first: "the yield on Italian bonds"."""
    phrase: list[_Cue] = []
    following = clause[place]
    for cue in reversed(clause[:place]):
        between = keys[cue.stop : following.first]
        if cue in used or (phrase and "," in between):
            break
        if cue.role not in _MOVABLE:
            continue
        if not phrase:
            if cue.role in _POLAR and len(between) > _PHRASE_REACH:
                continue
            phrase.append(cue)
        elif between and between[0] in _LINKS and len(between) <= _PHRASE_REACH:
            phrase.insert(0, cue)
        elif between:
            break
        following = cue
    return phrase


def _head(clause: list[_Cue], place: int) -> _Cue | None:
    """The last of the nouns that stand together from here: "costs" in "production costs"."""
    head = None
    for cue in clause[place:]:
        if cue.role not in _MOVABLE or (head and head.stop != cue.first):
            break
        head = cue
    return head


def _compare(keys: Words, clause: list[_Cue], place: int, signs: dict[_Cue, int]) -> None:
    """Figures can tell the movement: "a deficit of 5 billion, against 3 billion"."""
    marker = clause[place]
    phrase = _subject(keys, clause, place, signs)
    now = _figure(keys[phrase[-1].stop : marker.first]) if phrase else None
    before = _figure(keys[marker.stop : marker.stop + _FIGURE_REACH])
    if now is None or before is None:
        return
    subject = phrase[0]
    sign = _MOVABLE[subject.role]
    earlier = _head(clause, place + 1)
    if earlier and earlier.first - marker.stop <= _OBJECT_REACH:
        # The past is no news, except that a loss has turned into a profit, or the reverse.
        signs[earlier] = 0
        if _MOVABLE[earlier.role] != sign:
            signs.setdefault(subject, sign)
    if now != before:
        signs.setdefault(subject, sign if now > before else -sign)


def _figure(keys: Words) -> float | None:
    """The first number that is not a year."""
    for key in keys:
        if key[-1].isdigit() and (match := _FIGURE.fullmatch(key.replace(",", ""))):
            return float(match[1])
    return None
