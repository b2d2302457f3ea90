"""Telling English from other languages."""

import re

import pycld2

_SAMPLE = 3000  # characters; more do not change the answer
_SHORT = 200
_MIN_LETTERS = 8
_NAME = re.compile(r"\b[A-Z]\w*")


def language_of(text: str) -> str:
    """The ISO 639 code of a cleaned text. In doubt it is English, so that short items are kept.

    >>> language_of("Die Bundesregierung will das Defizit im kommenden Jahr senken.")
    'de'
    >>> language_of("Venezuela and Nicaragua offer asylum.")
    'en'
    """
    sample = text[:_SAMPLE]
    # No other language has these words so often, and counting them is far quicker than detecting.
    if sample.count(" the ") + sample.count(" and ") >= max(3, len(sample) / 150):
        return "en"
    language = _guess(sample, best_effort=False)
    # Names mislead the detector, so a short text must look foreign without them too.
    if language != "en" and len(text) < _SHORT:
        rest = _NAME.sub("", text)
        if sum(map(str.isalpha, rest)) < _MIN_LETTERS or _guess(rest, best_effort=True) == "en":
            return "en"
    return language


def _guess(text: str, *, best_effort: bool) -> str:
    _, _, guesses = pycld2.detect(text, isPlainText=True, bestEffort=best_effort)
    english = sum(percent for _, code, percent, _ in guesses if code == "en")
    language: str = guesses[0][1]
    return "en" if english >= 40 or language == "un" else language
