"""Telling copies among GDELT's rows, which have no text to compare."""

import re

from comention.acquire.archives.gdelt import GkgRecord
from comention.text.hashing import stable_hash

# Unrelated stories share shorter titles, and the tones of shorter texts.
_TITLE_WORDS, _TONE_WORDS = 4, 50
_LONGEST_TITLE = 500  # characters
# Two Chinese or Japanese characters make about one word.
_WORD = re.compile(r"[\u3040-\u9fff]{1,2}|[^\W_\u3040-\u9fff]+")
_LAST_PART = re.compile(r"(.+)( ?\| ?| [-–—·•] |_)(.+)")


def copy_keys(record: GkgRecord) -> tuple[int, ...]:
    """Hash a row's title and its tone, either of which its copies share.

    The tone is six shares to a dozen decimals and the number of words, so it stands for the text.
    """
    keys = []
    words = _WORD.findall(_without_site(record.title[:_LONGEST_TITLE].lower(), record.site.lower()))
    if len(words) >= _TITLE_WORDS:
        keys.append(f"title {' '.join(words)}")
    length = record.tone.rpartition(",")[2]
    if length.isdecimal() and float(length) >= _TONE_WORDS:
        keys.append(f"tone {record.tone}")
    return tuple(map(stable_hash, keys))


def _without_site(title: str, site: str) -> str:
    """Cut off the site's name. After a dash the headline may go on, so that must look like it.

    >>> _without_site("rates rise - the daily ledger", "dailyledger.example")
    'rates rise'
    >>> _without_site("rates rise - minister", "dailyledger.example")
    'rates rise - minister'
    """
    while parts := _LAST_PART.fullmatch(title):
        headline, mark, last = parts.groups()
        names_site = any(len(word) > 2 and word in site for word in _WORD.findall(last))
        if not (names_site or (mark.strip() in "|_" and len(last) < len(headline))):
            break
        title = headline.rstrip()
    return title
