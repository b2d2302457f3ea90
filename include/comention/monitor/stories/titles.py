"""What a title shows: its words, its headline, and whether it is news, a side piece or a wrap."""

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


# A hyphen before a small letter is inside a word, as in "Flash-flood".
_MARK = r" ?(?:[–—:|]|-(?-i:(?![a-z])))"
_PREFIXES = re.compile(rf"^(?:\(?{_any_of('prefixes')}(?:\) ?[-–—:]?|{_MARK})\s*)+", re.I)
_LABEL = _any_of("side_pieces")
_ROUND_UP = _any_of("round_ups")
_SIDE_PIECE = re.compile(
    rf"^(?:\w+ )?{_LABEL}(?: \d)?{_MARK}|[-–—:|] {_LABEL}$|\b{_ROUND_UP}\b", re.I
)
_DIGEST = re.compile(rf"\b{_any_of('digests')}(?:(?<!\w)|\b)")
_MARKET = re.compile(rf"(?:\b|(?=,)){_any_of('markets')}(?![\w'’-]| {_any_of('other_senses')}\b)")
_MOVE = re.compile(rf"\b{_any_of('moves')}\b")


def headline(article: Article) -> str:
    """Give an article's title without a wire's prefixes and its site's name.

    >>> headline(Article(1, "RPT-UPDATE 2-Rates rise | Ledger", None, None, "ledger.example"))
    'Rates rise'
    """
    title = one_line(article.title).strip()
    return without_site(_PREFIXES.sub("", title), article.source) or title


def is_side_piece(title: str) -> bool:
    """Tell whether a title is labelled as a factbox, a timeline, an opinion or the like."""
    return bool(_SIDE_PIECE.search(_PREFIXES.sub("", title)))


def is_wrap(title: str) -> bool:
    """Tell whether a title sums up the day of a broad market.

    >>> is_wrap("Stocks slip as talks drag on"), is_wrap("Lira sinks to a record low")
    (True, False)
    """
    title = _PREFIXES.sub("", title).lower()
    return bool(_DIGEST.search(title) or (_MOVE.search(title) and _MARKET.search(title)))


def without_dateline(opening: str) -> str:
    """Drop the place and the agency with which a wire's text begins.

    >>> without_dateline("LIMA, May 3 (Wire) - Rates rose.")
    'Rates rose.'
    """
    dateline = DATELINE.match(opening)
    return opening[dateline.end() :] if dateline else opening


def words(text: str) -> list[str]:
    """Give the stems of a text's words, without figures and the words that any news uses."""
    return [*chain.from_iterable(map(_stems_of, text.lower().split()))]


@lru_cache(_CACHED_TOKENS)
def _stems_of(token: str) -> tuple[str, ...]:
    if token.strip(_PUNCTUATION) in _FILLER:
        return ()
    found = [stem for stem in stems(token) if not stem[0].isdigit()]
    return (*[s.removesuffix("s") if len(s) >= _MIN_LETTERS_OF_PLURAL else s for s in found],)
