"""Lemmas and parts of speech in English. The libraries are slow to import, so they load lazily."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypedDict

from comention.resources import bundled
from comention.text.english import STOP_WORDS
from comention.text.sentences import sentence_spans
from comention.text.tokens import ENGLISH, PARAGRAPH_BREAK, Spelling, fold

# Shipped with the ontology, and part of its version.
ORDINARY_WORDS = bundled("ontology") / "induced" / "ordinary_words.txt"

# Penn Treebank tags by their first letters, the longer first.
_PARTS_OF_SPEECH = {
    "NNP": "PROPN", "NN": "NOUN", "VB": "VERB", "MD": "VERB", "JJ": "ADJ", "RB": "ADV",
    "WRB": "ADV", "PRP": "PRON", "WP": "PRON", "EX": "PRON", "DT": "DET", "PDT": "DET",
    "WDT": "DET", "IN": "ADP", "TO": "PART", "RP": "PART", "POS": "PART", "CC": "CONJ",
    "CD": "NUM", "UH": "INTJ",
}  # fmt: skip


class Token(TypedDict):
    """A token with its grammar, as ``tag --tokens`` prints it."""

    text: str
    start: int
    end: int
    lemma: str
    pos: str
    stop: bool


def lemma_of(word: str) -> str:
    """Return a word's dictionary form.

    >>> lemma_of("fell"), lemma_of("Deficits")
    ('fall', 'deficit')
    """
    from simplemma import lemmatize

    return lemmatize(word, lang="en")


def is_ordinary_word(key: str) -> bool:
    """Return whether English also writes this word in lower case, as it does few names.

    >>> is_ordinary_word("launches"), is_ordinary_word("adesanya")
    (True, False)
    """
    words = _ordinary_words()
    return key in words or key.removesuffix("s") in words


@cache
def _ordinary_words() -> frozenset[str]:
    return frozenset(ORDINARY_WORDS.read_text(encoding="utf-8").partition("\n")[2].split())


def parts_of_speech(words: Sequence[str]) -> list[str]:
    """Tag the words of one sentence, by the lexicon and the suffix rules of Pattern."""
    from textblob.en import parser

    tagged = parser.find_tags([word.replace("’", "'") for word in words])
    return [_universal(tag) if any(map(str.isalnum, word)) else "PUNCT" for word, tag in tagged]


def _universal(tag: str) -> str:
    return next((name for penn, name in _PARTS_OF_SPEECH.items() if tag.startswith(penn)), "X")


def analyse(text: str) -> Iterator[list[Token]]:
    """Yield each sentence of a text as tokens with their grammar."""
    for found in _sentences(text, ENGLISH):
        tags = parts_of_speech([match[0] for match in found])
        yield [
            Token(
                text=match[0],
                start=match.start(),
                end=match.end(),
                lemma=match[0] if tag == "PROPN" else lemma_of(match[0]),
                pos=tag,
                stop=fold(match[0]) in STOP_WORDS and tag != "PROPN",
            )
            for match, tag in zip(found, tags, strict=True)
        ]


def plain_tokens(text: str, spelling: Spelling) -> Iterator[list[Token]]:
    """Yield tokens as ``analyse`` does, for languages without a tagger. A lemma is the key."""
    for found in _sentences(text, spelling):
        yield [
            Token(
                text=match[0],
                start=match.start(),
                end=match.end(),
                lemma=spelling.key(match[0]),
                pos="X" if any(map(str.isalnum, match[0])) else "PUNCT",
                stop=False,
            )
            for match in found
        ]


def _sentences(text: str, spelling: Spelling) -> Iterator[list[re.Match[str]]]:
    """Yield the tokens of each sentence that has any."""
    offset = 0
    for paragraph in text.split(PARAGRAPH_BREAK):
        for start, end in sentence_spans(paragraph, spelling.abbreviations):
            if found := list(spelling.pattern.finditer(text, offset + start, offset + end)):
                yield found
        offset += len(paragraph) + len(PARAGRAPH_BREAK)
