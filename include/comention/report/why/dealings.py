"""Scores how clearly an English sentence says that one country acts on another."""

import re
from functools import lru_cache

# Word stems for what a country does to or with another. Any _ENDING may follow them.
_ACTS = """
    accus acqui agree aid alliance appeal approv ask attack back bail ban bid blam block bought
    boycott buy clash complain condemn cooperat critici deal demand depend disput dump export financ
    help import invad invest lend lent loan meet merg met negotiat offer oppos partner persuad
    prais press probe promis protest push rebuff refus reject reli rely rescu resist retaliat rift
    row sanction seiz sell ship sign sold spat spy sue suppl support takeover talks tariff tension
    threat trade urg veto visit warn welcom
"""
# Word stems for what a country suffers or gains because of another.
_EFFECTS = """
    affect because benefit boost contagio drag expos fallout hit hurt impact infect knock-on spill
    spread weigh
"""
_ENDING = r"(?:e?s?|[a-z]?(?:ed|ing)|ers?|ions?|at(?:e[ds]?|ing|ions?)|ments?|ures?|[sz]\w+|n)"
_INTERACTION_WORD = re.compile(rf"(?:{'|'.join((_ACTS + _EFFECTS).split())}){_ENDING}")
_LOWER_CASE_WORD = re.compile(r"\b[a-z-]{3,}")
_TOWARDS = re.compile(r"\b(?:to|from|with|against|on|by|towards?|into)\s+(?:the\s+)?\Z")
_PREPOSITION = re.compile(r"\b(?:in|on|of|for|to|from|like|as|including)\s+(?:\S+\s+)?\Z", re.I)
_COMPARED = re.compile(
    r"\b(?:than|like|unlike|such as|including|compared (?:to|with)|followed by|behind|ahead of"
    r"|versus|same (?:way|as)|similar to|as (?:in|did|with)|after|overt\w+|surpass\w+"
    r"|different from|close to|notably|as \w+ as)\s+(?:\S+\s+){0,2}\Z",
    re.I,
)
# Matches the text between two items of a list: "Chile[, Japan and northern ]Peru".
_IN_A_LIST = re.compile(
    r"\s*(?:[,，、/]\s*(?:the\s+)?(?:[A-Z]\S*\s*){0,3})*\s*(?:[,，、/]\s*(?:the\s+)?)\Z"
    r"|.*?(?:\b(?:and|or|nor|as well as|(?:along|together) with|und|et|y|e|ve|и)\s+|[和与])"
    r"(?:\S+\s+){0,2}\Z",
    re.S,
)
_MUTUAL = re.compile(
    r"\b(?:bilateral|each other|mutual|joint(?:ly)?|talks|negotiat\w+|met"
    r"|meet(?:s|ing)?(?! (?:its|their))"
    r"|agree[ds]?|sign(?:s|ed)?|treaty|pact|accord|relations|ties|dispute|border|clash\w*|odds)\b",
    re.I,
)
_BETWEEN = re.compile(r"\bbetween\s+(?:\S+\s+){0,2}\Z", re.I)
# Two countries that open a sentence act together: "[As ]Chile and Peru called for a truce".
_OPENING = re.compile(r"\W*(?:(?:As|Both|But)\s+)?")
_NEW_CLAUSE = re.compile(r",\s+(?:and|but|with|though|although)\b|\b(?:but|and)\b|\s[-–—]+\s")
# A country that only gives the origin of a newspaper, currency or market is not an actor.
_BYSTANDER = re.compile(
    r"(?:['’]s)?\s+(?:\S+\s+){0,2}?"
    r"(?:newspaper|daily|magazine|news agency|radio|television|TV|media|office|dollars?"
    r"|data|crude)\b"
)
_CLAUSE_CHARS = 40  # a verb between two names that are this close most likely connects them
_CONTEXT_CHARS = 60  # how far before or after a name to look for words that govern it


def unrelatedness(before: str, between: str, after: str) -> float:
    """Score the text around two names: negative if the countries interact, positive if not.

    Two items of a list do not interact, unless a word such as "between" or "signed" joins them.

    >>> unrelatedness("", " lent money to ", "."), unrelatedness("Sales fell in ", " and ", ".")
    (-2.0, 3.0)
    """
    before, near, after_it = (
        before[-_CONTEXT_CHARS:],
        between[-_CONTEXT_CHARS:],
        after[:_CONTEXT_CHARS],
    )
    acts = _has_interaction_word(between)
    acts_around = acts or _has_interaction_word(f"{before} {after_it}")
    if not acts and _IN_A_LIST.match(near):
        are_subject = not _PREPOSITION.search(before) and _MUTUAL.search(f"{between} {after_it}")
        if are_subject or _BETWEEN.search(before):
            return -0.75
        return 1.5 if _OPENING.fullmatch(before) and between.strip() == "and" else 3.0
    return (
        1.0 * bool(_COMPARED.search(near) or _COMPARED.search(before))
        + 0.8 * bool(_NEW_CLAUSE.search(between))
        + 1.0 * bool(_BYSTANDER.match(between) or _BYSTANDER.match(after))
        - 0.5 * (acts_around and bool(_TOWARDS.search(near)))
        - (1.0 if acts else 0.5 * acts_around)
        - 0.5 * (acts and len(between) < _CLAUSE_CHARS)
    )


def _has_interaction_word(text: str) -> bool:
    return any(map(_is_interaction_word, _LOWER_CASE_WORD.findall(text)))


@lru_cache(maxsize=20_000)
def _is_interaction_word(word: str) -> bool:
    return bool(_INTERACTION_WORD.fullmatch(word))
