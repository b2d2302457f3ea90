"""Analysing a title: its words, its headline, and whether it is a side piece or a market wrap."""

import re
import tomllib
from functools import lru_cache
from itertools import chain
from pathlib import Path

from comention.monitor.stories.story import Article
from comention.text.titles import DATELINE, stems, without_site
from comention.wording import one_line

_LISTS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
_FILLER = frozenset(_LISTS["filler"].split())
_CACHED_TOKENS = 100_000
_PUNCTUATION = "\"'‘’“”«».,;:!?()[]"
_MIN_LETTERS_OF_PLURAL = 4


def _any_of(name: str) -> str:
    return f"(?:{'|'.join(_LISTS[name])})"


# A hyphen before a lower-case letter is part of a word, as in "Flash-flood".
_SEPARATOR = r" ?(?:[–—:|]|-(?-i:(?![a-z])))"
_PREFIXES = re.compile(rf"^(?:\(?{_any_of('prefixes')}(?:\) ?[-–—:]?|{_SEPARATOR})\s*)+", re.I)
_LABEL = _any_of("side_pieces")
_ROUND_UP = _any_of("round_ups")
_SIDE_PIECE = re.compile(
    rf"^(?:\w+ )?{_LABEL}(?: \d)?{_SEPARATOR}|[-–—:|] {_LABEL}$|\b{_ROUND_UP}\b", re.I
)
_DIGEST = re.compile(rf"\b{_any_of('digests')}(?:(?<!\w)|\b)")
_MARKET = re.compile(rf"(?:\b|(?=,)){_any_of('markets')}(?![\w'’-]| {_any_of('other_senses')}\b)")
_MOVE = re.compile(rf"\b{_any_of('moves')}\b")


def headline(article: Article) -> str:
    """Return an article's title without news agency prefixes and without the site's name.

    >>> headline(Article(1, "RPT-UPDATE 2-Rates rise | Ledger", None, None, "ledger.example"))
    'Rates rise'
    """
    title = one_line(article.title).strip()
    return without_site(_PREFIXES.sub("", title), article.source) or title


def is_side_piece(title: str) -> bool:
    """Return whether a title is labelled as a factbox, a timeline, an opinion or the like."""
    return bool(_SIDE_PIECE.search(_PREFIXES.sub("", title)))


def is_wrap(title: str) -> bool:
    """Return whether a title is that of a market wrap, which sums up a broad market's day.

    >>> is_wrap("Stocks slip as talks drag on"), is_wrap("Lira sinks to a record low")
    (True, False)
    """
    title = _PREFIXES.sub("", title).lower()
    return bool(_DIGEST.search(title) or (_MOVE.search(title) and _MARKET.search(title)))


def without_dateline(opening: str) -> str:
    """Remove the place and the agency from the start of a news agency's text.

    >>> without_dateline("LIMA, May 3 (Wire) - Rates rose.")
    'Rates rose.'
    """
    dateline = DATELINE.match(opening)
    return opening[dateline.end() :] if dateline else opening


def words(text: str) -> list[str]:
    """Return the stems of a text's words, without numbers and words common to all news."""
    return [*chain.from_iterable(map(_stems_of, text.lower().split()))]


@lru_cache(_CACHED_TOKENS)
def _stems_of(token: str) -> tuple[str, ...]:
    if token.strip(_PUNCTUATION) in _FILLER:
        return ()
    found = [stem for stem in stems(token) if not stem[0].isdigit()]
    return (*[s.removesuffix("s") if len(s) >= _MIN_LETTERS_OF_PLURAL else s for s in found],)
