"""The tone of English financial news: finding the dictionary's words, clause by clause."""

from collections.abc import Container, Iterator
from itertools import starmap

from comention.ontology.content import Definitions
from comention.ontology.phrases import PhraseTable, Words, places_of
from comention.ontology.sentiment_clauses import MOVES, POLAR, QUANTITIES, SURPRISES, Clauses, Cue
from comention.text.english import phrase_forms
from comention.text.sentences import ends_sentence
from comention.text.tokens import PARAGRAPH_BREAK, Tokens, folded

_Meaning = tuple[str, str]  # a role, and the form in which the dictionary lists the word
_Found = tuple[int, int, str, str]  # the fields of a Cue, which is slower to make

_TONELESS = frozenset({*QUANTITIES, "negations"})  # unless the clause has another cue
# A comparison says nothing without a subject, and a break has nothing to end.
_IDLE_AT_FIRST = frozenset({"comparisons", "breaks"})
_ASIDES = ("causes", "concessions")
_SIGNED_FIGURES = {"+": ("soaring", "+%"), "-": ("plunging", "-%")}
_CLAUSE_CUES = 40  # keeps the work linear in a text without full stops


class Lexicon:
    """The sentiment dictionary in all its words' forms, and the reading of a text with it."""

    def __init__(self, content: Definitions) -> None:
        roles: dict[str, str] = {**content.sentiment}
        listed = {folded(word): (role, word) for word, role in roles.items() if role not in _ASIDES}
        listed |= {(PARAGRAPH_BREAK,): ("breaks", PARAGRAPH_BREAK), ("%",): ("percent", "%")}
        inflected = {
            form: meaning
            for phrase, meaning in listed.items()
            for pos in _inflections(meaning[0], phrase)
            for form in phrase_forms(phrase, pos)
        }
        further = {folded(word): (role, word) for word, role in content.further_sentiment.items()}
        meanings = further | inflected | listed
        self._phrases = PhraseTable[_Meaning]()
        # Most cues are one word, which one look-up finds, with the words that may follow it.
        self._openings: dict[str, tuple[int, str, str, set[str]]] = {}
        for phrase, meaning in meanings.items():
            alone = meanings.get(phrase[:1], ("", ""))
            self._openings.setdefault(phrase[0], (1, *alone, set()))[-1].update(phrase[1:2])
            self._phrases.add(phrase, meaning)
        self._first_keys = frozenset(self._openings)
        self._clauses = Clauses(
            *(frozenset(word for word in roles if roles[word] == role) for role in _ASIDES)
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
