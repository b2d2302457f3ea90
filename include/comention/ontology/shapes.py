"""Kinds of words that a rule can ask for without listing them."""

from collections.abc import Callable

from comention.text.english import IRREGULAR_VERBS, STOP_WORDS
from comention.text.grammar import is_ordinary_word
from comention.text.sentences import in_headline, starts_sentence
from comention.text.tokens import Tokens

Shape = Callable[[Tokens, int], bool]

_LONGEST_ACRONYM = 4
_IRREGULAR_PASTS = frozenset(
    form for verb, forms in IRREGULAR_VERBS.items() for form in forms or [verb]
)


def _is_number(tokens: Tokens, place: int) -> bool:
    return tokens.words[place][0].isdigit()


def _is_age(tokens: Tokens, place: int) -> bool:
    """As in "Jordan, 34, was" and "Jordan (34) was"."""
    match tokens.keys[place : place + 3]:
        case (",", years, ",") | ("(", years, ")") | (",", "aged", years):
            return years.isdigit() and len(years) <= 2
    return False


def _is_name(tokens: Tokens, place: int) -> bool:
    if not _may_be_name(tokens, place):
        return False
    if in_headline(tokens, place):
        return not is_ordinary_word(tokens.keys[place])
    return not tokens.words[place].isupper()


def _is_surname(tokens: Tokens, place: int) -> bool:
    return _may_be_name(tokens, place) and not is_ordinary_word(tokens.keys[place])


def _is_proper(tokens: Tokens, place: int) -> bool:
    word = tokens.words[place]
    return word.istitle() and not is_ordinary_word(tokens.keys[place])


def _is_past(tokens: Tokens, place: int) -> bool:
    word = tokens.words[place]
    return word in _IRREGULAR_PASTS or (word.endswith("ed") and word.islower() and len(word) > 4)


def _may_be_name(tokens: Tokens, place: int) -> bool:
    word = tokens.words[place]
    return (
        word[0].isupper()
        and (len(word) > _LONGEST_ACRONYM or not word.isupper())
        and tokens.keys[place] not in STOP_WORDS
        and not starts_sentence(tokens, place)
    )


SHAPES: dict[str, Shape] = {
    "<name>": _is_name,
    "<surname>": _is_surname,
    "<proper>": _is_proper,
    "<past>": _is_past,
    "<number>": _is_number,
    "<age>": _is_age,
}
