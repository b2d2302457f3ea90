"""Telling English from other languages."""

import pycld2

_SAMPLE = 3000  # characters; more do not change the answer


def language_of(text: str) -> str:
    """The ISO 639 code of a cleaned text. In doubt it is English, so that short items are kept.

    >>> language_of("Die Bundesregierung will das Defizit im kommenden Jahr senken.")
    'de'
    >>> language_of("Rajoy, Monti meet")
    'en'
    """
    reliable, _, guesses = pycld2.detect(text[:_SAMPLE], isPlainText=True)
    english = sum(percent for _, code, percent, _ in guesses if code == "en")
    return str(guesses[0][1]) if reliable and english < 40 else "en"
