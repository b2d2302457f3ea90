"""The sentence around a token, found only where a rule asks for it."""

from comention.text.english import ABBREVIATIONS, STOP_WORDS
from comention.text.tokens import PARAGRAPH_BREAK, Tokens

_ENDINGS = frozenset({".", "!", "?", PARAGRAPH_BREAK})
_OPENINGS = frozenset("\"'“([:—–•")
# Keeps the work linear in a text without full stops.
_REACH = 80


def ends_sentence(tokens: Tokens, place: int) -> bool:
    """Tell whether a token ends a sentence, which the full stop of "Mr." does not."""
    key = tokens.keys[place]
    if key != "." or place == 0:
        return key in _ENDINGS
    before = tokens.words[place - 1]
    if tokens.keys[place - 1] in ABBREVIATIONS or (len(before) == 1 and before.isupper()):
        return False
    # Not inside "MSFT.O" or "example.org".
    return not tokens.character_after(place).isalnum()


def starts_sentence(tokens: Tokens, place: int) -> bool:
    """Tell whether grammar asks for a capital here, as after a full stop or a quotation mark."""
    return place == 0 or tokens.keys[place - 1] in _OPENINGS or ends_sentence(tokens, place - 1)


def sentence_around(tokens: Tokens, place: int) -> range:
    """Give the tokens of the sentence that holds this one.

    >>> sentence_around(Tokens("It fell. Mr. Doe left. It rose."), 5)
    range(3, 7)
    """
    keys = tokens.keys
    lowest, highest = max(0, place - _REACH), min(len(keys), place + _REACH)
    before = (at for at in range(place - 1, lowest - 1, -1) if keys[at] in _ENDINGS)
    after = (at for at in range(place + 1, highest) if keys[at] in _ENDINGS)
    return range(
        next((at + 1 for at in before if ends_sentence(tokens, at)), lowest),
        next((at for at in after if ends_sentence(tokens, at)), highest),
    )


def in_headline(tokens: Tokens, place: int) -> bool:
    """Tell whether the sentence is in capitals or title case, so that a capital says nothing."""
    sentence = sentence_around(tokens, place)
    return len(sentence) > 1 and not any(
        word.islower() and word not in STOP_WORDS and len(word) > 2
        for word in tokens.words[sentence.start : sentence.stop]
    )
