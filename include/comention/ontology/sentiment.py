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
_Found = tuple[int, int, str, str]  # the fields of a Cue, as a tuple, which is faster to create

POLAR = {"positive": 1, "negative": -1}
# "Soaring" and "plunging" words describe prices, so they keep their sign even if their subject is
# not in the dictionary.
MOVES = {"rising": 1, "falling": -1, "soaring": 1, "plunging": -1}
QUANTITIES = {"good_when_rising": 1, "bad_when_rising": -1, "expectations": 1}
SURPRISES = {"beating": 1, "missing": -1}
_CALLS = {"buy_calls": 1, "sell_calls": -1}
# The sign of a negation that reverses no other word, as in "failed to pay".
_NEGATIONS = {"negations": 0, "failures": -1}
_MOVABLE = QUANTITIES | POLAR
_PHRASE_BOUNDARIES = PREPOSITIONS | {
    ",",
    ":",
    "and",
    "or",
    "(",
    ")",
    "after",
    "amid",
    "as",
    "despite",
}
_LINKING_PREPOSITIONS = frozenset({"about", "between", "for", "from", "in", "of", "on", "over"})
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
# These surprises are good or bad whatever their subject, unlike "exceed", which is bad for a
# deficit.
_FIXED_SIGN_SURPRISES = frozenset({"beat", "miss", "fall short", "better than", "worse than"})
# These also take a level: "yields top 7%".
_EXCEEDING_VERBS = frozenset({"exceed", "surpass", "top"})
# The loss of a rating, as in "stripped of its top rating" and "loses its investment grade".
_REMOVAL_VERBS = frozenset({"lose", "strip", "withdraw"})
_RATING_WORDS = frozenset({"aaa", "grade", "rating", "triple"})
_PERCENT = frozenset({"%", "bps", "cent", "fold", "pc", "pct", "percent", "points", "pts", "times"})
_MONEY = frozenset({"$", "£", "€", "billion", "cr", "crore", "funds", "million", "money", "rs"})
_FIGURE = re.compile(r"(?!(?:19|20)\d\d$)[a-z]*([0-9]+(?:\.[0-9]+)?)")
# Maximum distances in tokens: about the length of a noun phrase, with or without its complement.
_NEGATION_REACH = 4
_OBJECT_REACH = 4
_PHRASE_REACH = 8
_FIGURE_REACH = 12
_TONELESS = frozenset({*QUANTITIES, "negations"})  # unless the clause has another cue
# At the start of a clause, a comparison has no subject yet, and a break has nothing to end.
_IGNORED_AT_START = frozenset({"comparisons", "breaks"})
ASIDES = ("causes", "concessions")
_SIGNED_FIGURES = {"+": ("soaring", "+%"), "-": ("plunging", "-%")}
_MAX_CLAUSE_CUES = 40  # keeps the work linear in a text without full stops


class Lexicon:
    """The English sentiment dictionary, with inflected forms. It finds a text's sentiment words."""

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
        # Most cues are one word, so a single look-up returns a word's meaning together with the
        # words that can continue it as a phrase.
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
        """Yield each sentiment word as (first token, token after it, dictionary form, sign).

        ``names`` are the tokens that belong to names, such as "Best Buy", and so have no tone.
        """
        for found in self._split(text, names):
            non_quantities = [cue for cue in found if cue[2] not in QUANTITIES]
            if (
                len(non_quantities) == 1 and non_quantities[0][2] in POLAR
            ):  # the commonest case needs no rule
                first, stop, role, word = non_quantities[0]
                yield first, stop, word, POLAR[role]
            else:
                for cue, sign in self._clauses.signs(text, list(starmap(Cue, found))):
                    yield cue.first, cue.stop, cue.word, sign

    def _split(self, text: Tokens, names: Container[int]) -> Iterator[list[_Found]]:
        """Yield the cues of each clause that may have a tone. Questions are skipped."""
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
            elif (not clause and role in _IGNORED_AT_START) or role == "neutral":
                continue
            elif role == "breaks":
                is_sure = word != "." or next_keys[first] == PARAGRAPH_BREAK
                if is_sure or ends_sentence(text, first):
                    if has_tone and word != "?":
                        yield clause
                    clause, has_tone = [], False
            elif (
                cue := _signed_percentage(text, first)
                if role == "percent"
                else (first, taken, role, word)
            ):
                clause.append(cue)
                has_tone = True
                if len(clause) >= _MAX_CLAUSE_CUES:
                    yield clause[-_MAX_CLAUSE_CUES:]
                    clause, has_tone = [], False
        if has_tone:
            yield clause


def _signed_percentage(text: Tokens, percent: int) -> _Found | None:
    """Return the cue for "+4%" or "-1.9%" at a percent sign. The hyphen of "3-4%" is no minus."""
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
    """A dictionary word or phrase found in a text: its token span, role and dictionary form."""

    first: int
    stop: int
    role: str
    word: str


class Clauses:
    """Assigns signs to a clause's cues. ``causes`` and ``concessions`` open side remarks."""

    def __init__(self, causes: frozenset[str], concessions: frozenset[str]) -> None:
        self._asides, self._concessions = causes | concessions, concessions

    def signs(self, text: Tokens, clause: list[Cue]) -> list[tuple[Cue, int]]:
        """Return the cues that affect the tone, in order, each with its sign (1 or -1)."""
        keys = text.keys
        signs: dict[Cue, int] = {}
        for place, cue in enumerate(clause):
            if cue in signs or (cue.role in _MOVABLE and cue.word not in _REMOVAL_VERBS):
                continue
            if cue.role in MOVES or cue.role == "grading" or cue.word in _REMOVAL_VERBS:
                if not _sign_rating_change(text, clause, place, signs) and cue.role in MOVES:
                    _sign_movement(keys, clause, place, signs)
            elif cue.role in SURPRISES:
                _sign_surprise(keys, clause, place, signs)
            elif cue.role in _CALLS:
                before = keys[cue.first - 1]
                if cue.word not in ("buy", "sell", "exit", "short") or (
                    before in _BEFORE_A_CALL or starts_sentence(text, cue.first)
                ):
                    signs[cue] = _CALLS[cue.role]
            elif cue.role == "comparisons":
                _sign_comparison(keys, clause, place, signs)
        signed = _after_negations(keys, clause, signs)
        return self._without_asides(keys, signed) if len(signed) > 1 else signed

    def _without_asides(self, keys: Words, signed: list[tuple[Cue, int]]) -> list[tuple[Cue, int]]:
        """Drop side remarks that contradict the main news, as in "Gold climbs on war fears"."""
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


def _sign_rating_change(text: Tokens, clause: list[Cue], place: int, signs: dict[Cue, int]) -> bool:
    """Set the signs for a rating change, if there is one, and return whether there is.

    The ratings themselves have no tone, as in "to stable from positive".
    """
    verb = clause[place]
    reach = verb.stop + _PHRASE_REACH
    if change := rating_change(text, verb.stop):
        sign, stop = MOVES.get(verb.role) or POLAR.get(verb.role) or change.direction, change.stop
    elif verb.word in _REMOVAL_VERBS and not _RATING_WORDS.isdisjoint(text.keys[verb.stop : reach]):
        sign, stop = -1, reach
    else:
        return False
    signs |= {cue: 0 for cue in clause[place:] if cue.first < stop}
    signs[verb] = sign
    return True


def _sign_movement(keys: Words, clause: list[Cue], place: int, signs: dict[Cue, int]) -> None:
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
        return  # raising money is not a rise
    if cue.word in _PARTICLES and not has_percent and not _is_direction(keys, clause, place):
        return
    is_of_prices = cue.role in ("soaring", "plunging")
    if moved := _what_moves(keys, clause, place, signs):
        for one in moved:
            signs[one] = 0
        signs[cue] = MOVES[cue.role] * _MOVABLE[moved[0].role]
    elif signs and any(signs.values()):
        return  # it only continues the previous movement: "yields rose, climbing 5 points"
    elif is_of_prices or has_percent or cue.word in _PARTICLES or _figure(ahead[:-1]) is not None:
        signs[cue] = MOVES[cue.role]


def _is_direction(keys: Words, clause: list[Cue], place: int) -> bool:
    cue = clause[place]
    touches = any(
        other.role in QUANTITIES and (other.stop == cue.first or other.first == cue.stop)
        for other in clause[max(0, place - 1) : place + 2]
    )
    belongs_to_verb = cue.word in ("up", "down") and not (
        place and clause[place - 1].stop == cue.first
    )
    return (
        (touches and not belongs_to_verb)
        or keys[cue.first - 1] in _BEFORE_A_PARTICLE
        or keys[cue.stop : cue.stop + 1] in (("from",), ("by",))
        or _figure(keys[cue.stop : cue.stop + 1]) is not None
    )


def _sign_surprise(keys: Words, clause: list[Cue], place: int, signs: dict[Cue, int]) -> None:
    """Set the signs for a result against expectations: "tops estimates", "EPS misses by $0.02"."""
    cue = clause[place]
    expected = [
        other
        for other in clause[place + 1 : place + 4]
        if other.role == "expectations" and other.first - cue.stop <= _OBJECT_REACH + 1
    ]
    subject = _subject(keys, clause, place, signs)
    has_fixed_sign = cue.word in _FIXED_SIGN_SURPRISES
    has_topic = keys[cue.stop : cue.stop + 1] in (("by",), ("on",)) or bool(subject)
    passes_level = (
        bool(subject) and cue.word in _EXCEEDING_VERBS and _figure(keys[cue.stop : cue.stop + 2])
    )
    if expected or passes_level or (has_fixed_sign and has_topic):
        wanted = 1 if has_fixed_sign or not subject else _MOVABLE[subject[0].role]
        signs |= dict.fromkeys(subject + expected, 0)
        signs[cue] = SURPRISES[cue.role] * wanted
    elif (
        has_fixed_sign and cue.word != "beat" and keys[cue.first] != "missing"
    ):  # "missed a payment"
        signs[cue] = SURPRISES[cue.role]


def _what_moves(keys: Words, clause: list[Cue], place: int, used: Container[Cue]) -> list[Cue]:
    """Return the cues that a movement applies to, with the head of the phrase first.

    These are its object ("cut the deficit"), else its subject, else the phrase that follows ("a
    rise in debt").
    """
    cue, after = clause[place], _head(clause, place + 1)
    between = keys[cue.stop : after.first] if after else ()
    takes_object = cue.role in ("rising", "falling") or keys[cue.first].endswith("ing")
    if (
        after
        and takes_object
        and len(between) <= _OBJECT_REACH
        and _PHRASE_BOUNDARIES.isdisjoint(between)
    ):
        return [after, *_complement(keys, clause, after)]
    if subject := _subject(keys, clause, place, used):
        return subject
    linked = between[:1] in (("in",), ("of",)) and len(between) <= _PHRASE_REACH
    return [after] if after and linked else []


def _complement(keys: Words, clause: list[Cue], head: Cue) -> list[Cue]:
    """Return an object's complement, which gets no sign itself: "eased fears of contagion"."""
    return [
        cue
        for cue in clause[clause.index(head) + 1 :][:1]
        if cue.role == head.role == "negative"
        and keys[head.stop] in _LINKING_PREPOSITIONS
        and cue.first - head.stop <= _OBJECT_REACH
    ]


def _subject(keys: Words, clause: list[Cue], place: int, used: Container[Cue]) -> list[Cue]:
    """Return the nearest noun phrase before a cue, head first: "the yield on Italian bonds"."""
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
        elif between and between[0] in _LINKING_PREPOSITIONS and len(between) <= _PHRASE_REACH:
            phrase.insert(0, cue)
        elif between:
            break
        following = cue
    return phrase


def _head(clause: list[Cue], place: int) -> Cue | None:
    """Return the last of the adjacent nouns from ``place``: "costs" in "production costs"."""
    head = None
    for cue in clause[place:]:
        if cue.role not in _MOVABLE or (head and head.stop != cue.first):
            break
        head = cue
    return head


def _sign_comparison(keys: Words, clause: list[Cue], place: int, signs: dict[Cue, int]) -> None:
    """Set the signs by comparing two figures: "a deficit of 5 billion, against 3 billion"."""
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
        # The earlier figure is not news, unless a loss has turned into a profit or the reverse.
        signs[earlier] = 0
        if _MOVABLE[earlier.role] != sign:
            signs.setdefault(subject, sign)
    if now != before:
        signs.setdefault(subject, sign if now > before else -sign)


def _figure(keys: Words) -> float | None:
    """Return the first number that is not a year."""
    for key in keys:
        if key[-1].isdigit() and (match := _FIGURE.fullmatch(key.replace(",", ""))):
            return float(match[1])
    return None
