"""Cleaning text so that SQLite, PostgreSQL and the language detector all accept it."""

import re
import unicodedata

_MAX_LINE = 1000  # characters
_MAX_NAME = 255

# Controls, soft hyphens and other invisible marks, lone surrogates, and Unicode's non-characters.
_UNWANTED = re.compile(
    r"[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u202a-\u202e\u2060\u2066-\u2069\ufeff"
    r"\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]"
)
_ASTRAL = re.compile(r"[\U00010000-\U0010ffff]")
_PARAGRAPH_END = re.compile(r"\n\s*\n")
_LINE_THAT_ENDS = re.compile(r"""(?<=[.!?"”»。！？]) ?\n""")


def storable(text: str) -> str:
    """Remove the invisible characters, which some libraries reject."""
    text = _UNWANTED.sub("", text)
    if text.isascii():
        return text
    text = _ASTRAL.sub(lambda found: "" if ord(found[0]) & 0xFFFE == 0xFFFE else found[0], text)
    return unicodedata.normalize("NFC", text)


def clean_line(text: str) -> str:
    """Make a text one storable line of at most 1,000 characters."""
    return " ".join(storable(text[: 10 * _MAX_LINE]).split())[:_MAX_LINE].rstrip()


def clean_name(text: str) -> str:
    """Make a text one storable line that is short enough for an index."""
    return clean_line(text)[:_MAX_NAME].rstrip()


def clean_text(text: str) -> str:
    r"""Normalise a text to one line per paragraph, with a blank line between paragraphs.

    In a text without blank lines, a line that ends a sentence ends a paragraph too.

    >>> clean_text("Spain\r\nwaits.\r\n \r\nItaly  acts.")
    'Spain waits.\n\nItaly acts.'
    >>> clean_text("Spain\nwaits.\nItaly acts.")
    'Spain waits.\n\nItaly acts.'
    """
    # Most texts are clean already, and checking that is five times faster than cleaning.
    line = text.replace("\n\n", " ")
    if line.isprintable() and "  " not in f" {line} ":
        return unicodedata.normalize("NFC", text)
    text = "\n".join(storable(text).replace("\u2029", "\n\n").splitlines()).strip()
    blocks = _PARAGRAPH_END.split(text)
    if len(blocks) == 1:
        blocks = _LINE_THAT_ENDS.split(text)
    return "\n\n".join(" ".join(block.split()) for block in blocks)
