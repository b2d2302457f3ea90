"""The tone of English financial news: the dictionary's words, and their signs in each clause.

A movement takes its sign from what moves: rising exports are good, and a rising deficit is bad.
docs/explanation/sentiment.md has an example of each rule.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import starmap

from comention.ontology.content import Definitions
from comention.ontology.phrases import PhraseTable, Words, places_of
from comention.text.english import PREPOSITIONS, phrase_forms
from comention.text.ratings import rating_change
from comention.text.sentences import ends_sentence, starts_sentence
from comention.text.tokens import PARAGRAPH_BREAK, Tokens, folded

_Meaning = tuple[str, str]  # a role, and the form in which the dictionary lists the word
_Found = tuple[int, int, str, str]  # the fields of a Cue, which is slower to make

POLAR = {"positive": 1, "negative": -1}
# The last two are said of prices, and keep their sign where the dictionary lacks the subject.
MOVES = {"rising": 1, "falling": -1, "soaring": 1, "plunging": -1}
QUANTITIES = {"good_when_rising": 1, "bad_when_rising": -1, "expectations": 1}
SURPRISES = {"beating": 1, "missing": -1}
_CALLS = {"buy_calls": 1, "sell_calls": -1}
# What a negation counts for when it reverses nothing, as in "failed to pay".
_NEGATIONS = {"negations": 0, "failures": -1}
_MOVABLE = QUANTITIES | POLAR
_PARTING = PREPOSITIONS | {",", ":", "and", "or", "(", ")", "after", "amid", "as", "despite"}
_LINKS = frozenset({"about", "between", "for", "from", "in", "of", "on", "over"})
# These also end phrasal verbs ("shore up") and describe things ("high court").
_PARTICLES = frozenset({"up", "down", "high", "low"})
_BEFORE_A_PARTICLE = frozenset({
    "are", "at", "be", "been", "close", "closed", "closes", "edge", "edged", "edges", "end",
    "ended", "ends", "go", "goes", "going", "head", "hit", "hits", "inch", "inched", "inches", "is",
    "marginally", "month", "move", "moved", "moves", "near", "new", "open", "opened", "opens",
    "remain", "remains", "settle", "settled", "settles", "sharply", "slightly", "stay", "trade",
    "traded", "trades", "was", "week", "went", "were", "year", "yr", "time", "fresh",
})  # fmt: skip
_BEFORE_A_CALL = frozenset(
    {"a", "can", "maintain", "maintains", "recommend", "recommends", "strong"}
)
# A surprise that is good or bad whatever its subject. "Exceed" is bad for a deficit.
_VERDICTS = frozenset({"beat", "miss", "fall short", "better than", "worse than"})
_PASSING = frozenset({"exceed", "surpass", "top"})  # also a level: "yields top 7%"
# "Stripped of its top rating", "loses its investment grade".
_TAKING = frozenset({"lose", "strip", "withdraw"})
_STANDING = frozenset({"aaa", "grade", "rating", "triple"})
_PERCENT = frozenset({"%", "bps", "cent", "fold", "pc", "pct", "percent", "points", "pts", "times"})
_MONEY = frozenset({"$", "£", "€", "billion", "cr", "crore", "funds", "million", "money", "rs"})
_FIGURE = re.compile(r"(?!(?:19|20)\d\d$)[a-z]*([0-9]+(?:\.[0-9]+)?)")
# In tokens: about the length of a noun phrase, or of one with its complement.
_NEGATION_REACH = 4
_OBJECT_REACH = 4
_PHRASE_REACH = 8
_FIGURE_REACH = 12
_TONELESS = frozenset({*QUANTITIES, "negations"})  # unless the clause has another cue
# A comparison says nothing without a subject, and a break has nothing to end.
_IDLE_AT_FIRST = frozenset({"comparisons", "breaks"})
ASIDES = ("causes", "concessions")
_SIGNED_FIGURES = {"+": ("soaring", "+%"), "-": ("plunging", "-%")}
_CLAUSE_CUES = 40  # keeps the work linear in a text without full stops


class Lexicon:
    """The sentiment dictionary in all its words' forms, and the reading of a text with it."""

    def __init__(self, content: Definitions) -> None:
        roles: dict[str, str] = {**content.sentiment}
        listed = {folded(word): (role, word) for word, role in roles.items() if role not in ASIDES}
        listed |= {(PARAGRAPH_BREAK,): ("breaks", PARAGRAPH_BREAK), ("%",): ("percent", "%")}
        inflected = {
            form: meaning
            for phrase, meaning in listed.items()
            for pos in _inflections(meaning[0], phrase)
            for form in phrase_forms(phrase, pos)
        }
        further = {folded(word): (role, word) for word, role in content.further_sentiment.items()}
        self.meanings = meanings = further | inflected | listed
        self._phrases = PhraseTable[_Meaning]()
        # Most cues are one word, which one look-up finds, with the words that may follow it.
        self._openings: dict[str, tuple[int, str, str, set[str]]] = {}
        for phrase, meaning in meanings.items():
            alone = meanings.get(phrase[:1], ("", ""))
            self._openings.setdefault(phrase[0], (1, *alone, set()))[-1].update(phrase[1:2])
            self._phrases.add(phrase, meaning)
        self._first_keys = frozenset(self._openings)
        self._clauses = Clauses(
            *(frozenset(word for word in roles if roles[word] == role) for role in ASIDES)
        )

    def read(self, text: Tokens, names: Container[int]) -> Iterator[tuple[int, int, str, int]]:
        """Yield each sentiment word's first token, the token after it, its listed form and sign.

        ``names`` are the tokens that belong to names, such as "Best Buy", and so have no tone.
        """
        for found in self._split(text, names):
            telling = [cue for cue in found if cue[2] not in QUANTITIES]
            if len(telling) == 1 and telling[0][2] in POLAR:  # the commonest case needs no rule
                first, stop, role, word = telling[0]
                yield first, stop, word, POLAR[role]
            else:
                for cue, sign in self._clauses.signs(text, list(starmap(Cue, found))):
                    yield cue.first, cue.stop, cue.word, sign

    def _split(self, text: Tokens, names: Container[int]) -> Iterator[list[_Found]]:
        """Yield the cues of each clause that may have a tone, which a question has not."""
        keys, next_keys, openings = text.keys, text.next_keys, self._openings
        clause: list[_Found] = []
        taken, has_tone = 0, False
        for first in places_of(self._first_keys, keys):
            length, role, word, seconds = openings[keys[first]]
            if next_keys[first] in seconds and (longest := self._phrases.starting_at(keys, first)):
                length, (role, word) = longest[0]
            if not role or first < taken or first in names:
                continue
            taken = first + length
            if role in _TONELESS:
                clause.append((first, taken, role, word))
            elif (not clause and role in _IDLE_AT_FIRST) or role == "neutral":
                continue
            elif role == "breaks":
                is_sure = word != "." or next_keys[first] == PARAGRAPH_BREAK
                if is_sure or ends_sentence(text, first):
                    if has_tone and word != "?":
                        yield clause
                    clause, has_tone = [], False
            elif cue := _signed(text, first) if role == "percent" else (first, taken, role, word):
                clause.append(cue)
                has_tone = True
                if len(clause) >= _CLAUSE_CUES:
                    yield clause[-_CLAUSE_CUES:]
                    clause, has_tone = [], False
        if has_tone:
            yield clause


def _signed(text: Tokens, percent: int) -> _Found | None:
    """The cue for "+4%" or "-1.9%" at a percent sign. The hyphen of "3-4%" is no minus."""
    number = percent - 1
    if number < 1 or not text.keys[number][0].isdigit():
        return None
    sign = text.character_before(number)
    is_range = text.character_after(number - 1) == "-" or text.keys[number - 1] == "%"
    if sign not in _SIGNED_FIGURES or is_range:
        return None
    return number, percent + 1, *_SIGNED_FIGURES[sign]


def _inflections(role: str, phrase: Words) -> tuple[str, ...]:
    if role in POLAR or role in MOVES or role in SURPRISES or role == "grading":
        return ("verb", "noun") if len(phrase) > 1 else ("verb",)
    return ("noun",) if role in QUANTITIES else ()


@dataclass(slots=True, eq=False)
class Cue:
    """A word or phrase of the dictionary in a text: its tokens, its role and its listed form."""

    first: int
    stop: int
    role: str
    word: str


class Clauses:
    """Judges clauses. ``causes`` and ``concessions`` are the words that open a side remark."""

    def __init__(self, causes: frozenset[str], concessions: frozenset[str]) -> None:
        self._asides, self._concessions = causes | concessions, concessions

    def signs(self, text: Tokens, clause: list[Cue]) -> list[tuple[Cue, int]]:
        """Give the cues that bear on the tone, in order, each with 1 or -1."""
        keys = text.keys
        signs: dict[Cue, int] = {}
        for place, cue in enumerate(clause):
            if cue in signs or (cue.role in _MOVABLE and cue.word not in _TAKING):
                continue
            if cue.role in MOVES or cue.role == "grading" or cue.word in _TAKING:
                if not _grade(text, clause, place, signs) and cue.role in MOVES:
                    _move(keys, clause, place, signs)
            elif cue.role in SURPRISES:
                _surprise(keys, clause, place, signs)
            elif cue.role in _CALLS:
                before = keys[cue.first - 1]
                if cue.word not in ("buy", "sell", "exit", "short") or (
                    before in _BEFORE_A_CALL or starts_sentence(text, cue.first)
                ):
                    signs[cue] = _CALLS[cue.role]
            elif cue.role == "comparisons":
                _compare(keys, clause, place, signs)
        signed = _after_negations(keys, clause, signs)
        return self._without_asides(keys, signed) if len(signed) > 1 else signed

    def _without_asides(self, keys: Words, signed: list[tuple[Cue, int]]) -> list[tuple[Cue, int]]:
        """Keep a cause or a concession from outvoting the news: "Gold climbs on war fears"."""
        first = signed[0][0].first
        opening = keys[max(0, first - _OBJECT_REACH) : first]
        if not self._concessions.isdisjoint(opening):  # "Despite the crisis, exports rose"
            rest = [one for one in signed if "," in keys[first : one[0].first]]
            signed = rest or signed
        for place in range(1, len(signed)):
            between = keys[signed[place - 1][0].stop : signed[place][0].first]
            if not self._asides.isdisjoint(between):
                news = signed[place - 1][1]
                return signed[:place] + [one for one in signed[place:] if one[1] == news]
        return signed


def _after_negations(
    keys: Words, clause: list[Cue], signs: dict[Cue, int]
) -> list[tuple[Cue, int]]:
    negation, signed = None, []
    for cue in clause:
        if cue.role in _NEGATIONS:
            negation = cue
            signed.append((cue, _NEGATIONS[cue.role]))
        elif sign := signs[cue] if cue in signs else POLAR.get(cue.role):
            if negation and _negates(keys[negation.stop : cue.first]):
                signed, sign = [one for one in signed if one[0] is not negation], -sign
            signed.append((cue, sign))
    return [one for one in signed if one[1]] if negation else signed


def _negates(between: Words) -> bool:
    return len(between) <= _NEGATION_REACH and "," not in between and "and" not in between


def _grade(text: Tokens, clause: list[Cue], place: int, signs: dict[Cue, int]) -> bool:
    """Read a change of rating, whose words have no tone of their own: "to stable from positive"."""
    verb = clause[place]
    reach = verb.stop + _PHRASE_REACH
    if change := rating_change(text, verb.stop):
        sign, stop = MOVES.get(verb.role) or POLAR.get(verb.role) or change.direction, change.stop
    elif verb.word in _TAKING and not _STANDING.isdisjoint(text.keys[verb.stop : reach]):
        sign, stop = -1, reach
    else:
        return False
    signs |= {cue: 0 for cue in clause[place:] if cue.first < stop}
    signs[verb] = sign
    return True


def _move(keys: Words, clause: list[Cue], place: int, signs: dict[Cue, int]) -> None:
    cue = clause[place]
    ahead = keys[cue.stop : cue.stop + _OBJECT_REACH + 1]
    following = clause[place + 1] if place + 1 < len(clause) else None
    is_followed = following and following.role in MOVES and following.first - cue.stop <= 2
    if cue.word == "growth" and is_followed:  # in "export growth slowed", only the verb moves
        is_alone = not (place and clause[place - 1].stop == cue.first)
        cue.role = "good_when_rising" if is_alone else "neutral"
        return
    has_percent = not _PERCENT.isdisjoint(ahead)
    if cue.word == "raise" and not has_percent and not _MONEY.isdisjoint(ahead):
        return  # to raise money is no rise
    if cue.word in _PARTICLES and not has_percent and not _is_direction(keys, clause, place):
        return
    is_of_prices = cue.role in ("soaring", "plunging")
    if moved := _what_moves(keys, clause, place, signs):
        for one in moved:
            signs[one] = 0
        signs[cue] = MOVES[cue.role] * _MOVABLE[moved[0].role]
    elif signs and any(signs.values()):
        return  # it only goes on: "yields rose, climbing 5 points"
    elif is_of_prices or has_percent or cue.word in _PARTICLES or _figure(ahead[:-1]) is not None:
        signs[cue] = MOVES[cue.role]


def _is_direction(keys: Words, clause: list[Cue], place: int) -> bool:
    cue = clause[place]
    touches = any(
        other.role in QUANTITIES and (other.stop == cue.first or other.first == cue.stop)
        for other in clause[max(0, place - 1) : place + 2]
    )
    is_verbs = cue.word in ("up", "down") and not (place and clause[place - 1].stop == cue.first)
    return (
        (touches and not is_verbs)
        or keys[cue.first - 1] in _BEFORE_A_PARTICLE
        or keys[cue.stop : cue.stop + 1] in (("from",), ("by",))
        or _figure(keys[cue.stop : cue.stop + 1]) is not None
    )


def _surprise(keys: Words, clause: list[Cue], place: int, signs: dict[Cue, int]) -> None:
    """A figure against what was expected: "tops estimates", "EPS misses by $0.02"."""
    cue = clause[place]
    expected = [
        other
        for other in clause[place + 1 : place + 4]
        if other.role == "expectations" and other.first - cue.stop <= _OBJECT_REACH + 1
    ]
    subject = _subject(keys, clause, place, signs)
    is_verdict = cue.word in _VERDICTS
    says_of_what = keys[cue.stop : cue.stop + 1] in (("by",), ("on",)) or bool(subject)
    passes_level = bool(subject) and cue.word in _PASSING and _figure(keys[cue.stop : cue.stop + 2])
    if expected or passes_level or (is_verdict and says_of_what):
        wanted = 1 if is_verdict or not subject else _MOVABLE[subject[0].role]
        signs |= dict.fromkeys(subject + expected, 0)
        signs[cue] = SURPRISES[cue.role] * wanted
    elif is_verdict and cue.word != "beat" and keys[cue.first] != "missing":  # "missed a payment"
        signs[cue] = SURPRISES[cue.role]


def _what_moves(keys: Words, clause: list[Cue], place: int, used: Container[Cue]) -> list[Cue]:
    """The cues that a movement acts on, their head first.

    That is its object ("cut the deficit"), else its subject, else what follows ("a rise in debt").
    """
    cue, after = clause[place], _head(clause, place + 1)
    between = keys[cue.stop : after.first] if after else ()
    takes_object = cue.role in ("rising", "falling") or keys[cue.first].endswith("ing")
    if after and takes_object and len(between) <= _OBJECT_REACH and _PARTING.isdisjoint(between):
        return [after, *_complement(keys, clause, after)]
    if subject := _subject(keys, clause, place, used):
        return subject
    linked = between[:1] in (("in",), ("of",)) and len(between) <= _PHRASE_REACH
    return [after] if after and linked else []


def _complement(keys: Words, clause: list[Cue], head: Cue) -> list[Cue]:
    """What belongs to an object and has no sign of its own: "eased fears of contagion"."""
    return [
        cue
        for cue in clause[clause.index(head) + 1 :][:1]
        if cue.role == head.role == "negative"
        and keys[head.stop] in _LINKS
        and cue.first - head.stop <= _OBJECT_REACH
    ]


def _subject(keys: Words, clause: list[Cue], place: int, used: Container[Cue]) -> list[Cue]:
    """The nearest noun phrase before a cue, its head first: "the yield on Italian bonds"."""
    phrase: list[Cue] = []
    following = clause[place]
    for cue in reversed(clause[:place]):
        between = keys[cue.stop : following.first]
        if cue in used or (phrase and "," in between):
            break
        if cue.role not in _MOVABLE:
            continue
        if not phrase:
            if cue.role in POLAR and (len(between) > _PHRASE_REACH or "," in between):
                continue
            phrase.append(cue)
        elif between and between[0] in _LINKS and len(between) <= _PHRASE_REACH:
            phrase.insert(0, cue)
        elif between:
            break
        following = cue
    return phrase


def _head(clause: list[Cue], place: int) -> Cue | None:
    """The last of the nouns that stand together from here: "costs" in "production costs"."""
    head = None
    for cue in clause[place:]:
        if cue.role not in _MOVABLE or (head and head.stop != cue.first):
            break
        head = cue
    return head


def _compare(keys: Words, clause: list[Cue], place: int, signs: dict[Cue, int]) -> None:
    """Figures can tell the movement: "a deficit of 5 billion, against 3 billion"."""
    marker = clause[place]
    phrase = _subject(keys, clause, place, signs)
    now = _figure(keys[phrase[-1].stop : marker.first]) if phrase else None
    before = None if now is None else _figure(keys[marker.stop : marker.stop + _FIGURE_REACH])
    if now is None or before is None or phrase[0].role == "positive":  # "improved by 5% from 80"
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
