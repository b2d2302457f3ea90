"""The differences between how the full-text indexes and the annotator split a text into words.

The SQLite and PostgreSQL indexes both reliably hold each run of Latin letters and digits between
common punctuation, and each Chinese character. They miss the "Orsted" in "Ørsted", the "bn" in
"1.5bn", a word that touches an emoji, and on PostgreSQL the end of a very long text.
"""

import re
import unicodedata

from comention.text.tokens import ENGLISH, TOKEN, Spelling

ANY_WORD = "*"  # in place of the words of a text that is too long for the index

_MAX_INDEXED_CHARACTERS = 200_000  # in PostgreSQL's ``text_words``, after splitting off accents
_MAX_DECOMPOSED = 4  # the characters that one character can split into
_MAX_LETTERS = 100  # PostgreSQL indexes no very long word
_COMMON_HAN = "\u4e00-\u9fa5"
# The letters that decompose into an ASCII letter and an accent, as "é" does and "ø" does not.
_ACCENTED = "".join(
    letter
    for letter in map(chr, range(0xC0, 0x180))
    if unicodedata.normalize("NFD", letter)[0].isascii()
)
_LETTERS = f"A-Za-z0-9{_ACCENTED}"
_SEPARATORS = r"\n -/:-@\[-`{-~\u00a0£¥«·»\u2010-\u2015‘’“”•…€"
_UNUSUAL = re.compile(f"[^{_LETTERS}{_SEPARATORS}]")
_UNIT = re.compile(r"[.,](?<=\d[.,])\d++[^\W\d]")  # a unit, which the annotator splits off
_INDEXED_WORD = re.compile(f"(?<![^{_SEPARATORS}])[{_LETTERS}]++(?![^{_SEPARATORS}])")
# Release 0.1.0 stored English texts only, and indexed them without these two conversions.
_CONVERTED = re.compile(f"([{_COMMON_HAN}])")
_WORD = re.compile(f"[a-z0-9]+|[{_COMMON_HAN}]")
_FLOAT = re.compile(r"\d+e\d")  # PostgreSQL ends a word after such a number


def index_words(key: str) -> list[str]:
    """List the index words under which a token's key can be looked up. Some keys have none.

    >>> index_words("u.s."), index_words("债"), index_words("банк"), index_words("&")
    (['u', 's'], ['债'], [], [])
    """
    words = _WORD.findall(key) if key.isascii() or len(key) == 1 else []
    return [word for word in words if len(word) <= _MAX_LETTERS and not _FLOAT.match(word)]


def unindexed_words(text: str, spelling: Spelling) -> set[str]:
    """Return those ``index_words`` of a text's tokens that a full-text index may have missed.

    >>> sorted(unindexed_words("Ørsted’s café lost 1.5bn.", ENGLISH))
    ['5', 'bn', 'orsted']
    """
    could_be_cut = len(text) * _MAX_DECOMPOSED > _MAX_INDEXED_CHARACTERS
    if could_be_cut and len(unicodedata.normalize("NFD", text)) > _MAX_INDEXED_CHARACTERS:
        return {ANY_WORD}
    if spelling.pattern is TOKEN:
        text = " ".join(_unusual_stretches(text))
    tokens = set(spelling.pattern.findall(text))
    needed = {word for token in tokens for word in index_words(ENGLISH.key(token))}
    if needed and spelling is not ENGLISH:
        text = " ".join(parts := _CONVERTED.split(text.replace("ı", "i")))
        needed.difference_update(parts[1::2])
    return needed.difference(map(ENGLISH.key, _INDEXED_WORD.findall(text)))


def _unusual_stretches(text: str) -> list[str]:
    """List the space-separated pieces that the indexes may split or fold differently."""
    stretches = []
    for pattern in (_UNUSUAL, _UNIT):
        end = 0
        while found := pattern.search(text, end):
            start = text.rfind(" ", 0, found.start()) + 1
            end = text.find(" ", found.end()) % (len(text) + 1)
            stretches.append(text[start:end])
    return stretches
