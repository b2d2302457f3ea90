"""The forms of a noun or a verb.

Listing the forms of some thousand lemmas once costs far less than lemmatising every token.
"""

import re

from comention.text.english import IRREGULAR_VERBS

_CONSONANT_Y = re.compile(r"[^aeiou]y$")
_SHORT_LAST_SYLLABLE = re.compile(r"[^aeiou][aeiou][bdglmnprt]$")


def plural(noun: str) -> str:
    """Give a noun's plural.

    >>> [plural(noun) for noun in ("bond", "subsidy", "tax", "crisis")]
    ['bonds', 'subsidies', 'taxes', 'crises']
    """
    if noun.endswith("sis"):
        return f"{noun[:-2]}es"
    if noun.endswith(("s", "x", "z", "ch", "sh")):
        return f"{noun}es"
    return f"{noun[:-1]}ies" if _CONSONANT_Y.search(noun) else f"{noun}s"


def verb_forms(verb: str) -> list[str]:
    """List a verb's forms, with and without a doubled last consonant: spelling cannot tell.

    >>> verb_forms("rise"), verb_forms("rally")
    (['rises', 'rose', 'risen', 'rising'], ['rallies', 'rallied', 'rallying'])
    """
    stems = [verb.removesuffix("e")]
    if _SHORT_LAST_SYLLABLE.search(verb):
        stems.append(verb + verb[-1])
    regular = [f"{verb[:-1]}ied"] if _CONSONANT_Y.search(verb) else [f"{stem}ed" for stem in stems]
    going = [f"{verb}ing"] if verb.endswith("ee") else [f"{stem}ing" for stem in stems]
    return [plural(verb), *IRREGULAR_VERBS.get(verb, regular), *going]


def phrase_forms(words: tuple[str, ...], part_of_speech: str) -> list[tuple[str, ...]]:
    """Inflect a noun phrase's last word ("rate cuts"), or a verb phrase's first ("laid off")."""
    if part_of_speech == "noun":
        return [(*words[:-1], plural(words[-1]))]
    return [(form, *words[1:]) for form in verb_forms(words[0])]
