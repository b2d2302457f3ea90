"""English words: closed lists, which are model-written, and the forms of nouns and verbs.

Listing the forms of some thousand lemmas once costs far less than lemmatising every token.
"""

import re

_CONSONANT_Y = re.compile(r"[^aeiou]y$")
_SHORT_LAST_SYLLABLE = re.compile(r"[^aeiou][aeiou][bdglmnprt]$")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


PREPOSITIONS = _words(
    """about above across after against along amid among around as at before behind below beside
    between beyond by despite during except for from in inside into near of off on onto outside
    over per since than through throughout to toward towards under until upon versus via with
    within without"""
)
STOP_WORDS = PREPOSITIONS | _words(
    """'s a again all also although am an and any are aren't be because been being both but can
    can't cannot could couldn't did didn't do does doesn't doing don't down each either few had
    hadn't has hasn't have haven't having he her here hers herself him himself his how however i
    if is isn't it its itself just may me might more most must my myself neither no nor not now
    once only or other our ours ourselves out own same shall she should shouldn't so some such
    that the their theirs them themselves then there these they this those though too up us very
    was wasn't we were weren't what when where whether which while who whom whose why will won't
    would wouldn't yet you your yours yourself"""
)
# A full stop after one of these seldom ends a sentence.
ABBREVIATIONS = _words(
    """approx apr aug ave bros capt co col corp dec dept dr e.g etc feb ft gen gov i.e inc jan jr
    lt ltd messrs mr mrs ms mt nov oct pres prof rep rev sen sep sept sgt sr st u.k u.n u.s vs"""
)
IRREGULAR_VERBS = {
    forms[0]: forms[1:]
    for line in _words(
        """beat,beaten bleed,bled break,broke,broken bring,brought buy,bought cut fall,fell,fallen
        flee,fled freeze,froze,frozen go,went,gone grow,grew,grown hit hold,held hurt lay,laid
        lend,lent lose,lost overcome,overcame overshoot,overshot pay,paid rise,rose,risen run,ran
        sell,sold set shake,shook,shaken shed shrink,shrank,shrunk shut sink,sank,sunk slide,slid
        speed,sped spend,spent strike,struck swing,swung swell,swelled,swollen take,took,taken
        win,won withdraw,withdrew,withdrawn write,wrote,written"""
    )
    if (forms := line.split(","))
}


def plural(noun: str) -> str:
    """Return a noun's plural.

    >>> [plural(noun) for noun in ("bond", "subsidy", "tax", "crisis")]
    ['bonds', 'subsidies', 'taxes', 'crises']
    """
    if noun.endswith("sis"):
        return f"{noun[:-2]}es"
    if noun.endswith(("s", "x", "z", "ch", "sh")):
        return f"{noun}es"
    return f"{noun[:-1]}ies" if _CONSONANT_Y.search(noun) else f"{noun}s"


def verb_forms(verb: str) -> list[str]:
    """List a verb's forms, with and without a doubled last consonant, since either may be right.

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
