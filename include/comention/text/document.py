"""An article on its way into the store."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from comention.errors import InputError
from comention.text.cleaning import clean_line, clean_text
from comention.text.duplicates import Signature, signature_of
from comention.text.language import language_of

MAX_CHARACTERS = 1_000_000

DateOrigin = Literal["feed", "page", "seen", "file"]
TextOrigin = Literal["page", "feed", "file"]


@dataclass(frozen=True)
class Draft:
    """An article as read. ``address`` is its unique key; blank lines separate paragraphs."""

    url: str
    address: str
    title: str
    text: str
    source: str
    published: datetime
    date_origin: DateOrigin = "file"
    text_origin: TextOrigin = "file"
    partial: bool = False

    @property
    def whole(self) -> str:
        """The title and the text."""
        return f"{self.title}\n{self.text}"


@dataclass(frozen=True)
class Prepared:
    """A cleaned draft with its language, ready to store."""

    draft: Draft
    language: str
    signature: Signature


def prepare(draft: Draft, identify: Callable[[str], str] = language_of) -> Prepared:
    """Clean a draft, ``identify`` its language and work out its signature. It needs no database."""
    if len(draft.text) > MAX_CHARACTERS:
        raise InputError(f"the text has more than {MAX_CHARACTERS:,} characters")
    title, text = clean_line(draft.title), clean_text(draft.text)
    if not any(map(str.isalnum, title + text)):
        raise InputError("there are no words in the title or the text")
    cleaned = replace(draft, title=title, text=text)
    return Prepared(cleaned, identify(cleaned.whole), signature_of(title, text))
