"""The words that label the parts of a news page, such as "Reply", in each shipped language."""

import tomllib

from comention.resources import bundled

_Words = dict[str, dict[str, list[str]]]  # by language, and then by key


def _read(name: str) -> _Words:
    return tomllib.loads((bundled("ontology") / "languages" / name).read_text(encoding="utf-8"))


_LABELS = _read("page_words.toml")
NOTICE_WORDS = _read("page_notices.toml")
LANGUAGES = tuple(_LABELS)


def words_for(key: str) -> str:
    """Return a regular expression for a label in any language, as the page's is not yet known.

    >>> words_for("after_age")
    '(?:ago|fa|назад|önce)'
    """
    return _any_of(_LABELS, key)


def notice_words_for(key: str) -> str:
    """Like ``words_for``, for the words of a site's notices."""
    return _any_of(NOTICE_WORDS, key)


def _any_of(languages: _Words, key: str) -> str:
    patterns = (pattern for words in languages.values() for pattern in words.get(key, ()))
    return f"(?:{'|'.join(patterns)})"
