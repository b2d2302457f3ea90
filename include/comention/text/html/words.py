"""The words that label the parts of a news page, such as "Reply", in each shipped language."""

import tomllib

from comention.resources import bundled

_FILE = bundled("ontology") / "languages" / "page_words.toml"
_LANGUAGES: dict[str, dict[str, list[str]]] = tomllib.loads(_FILE.read_text(encoding="utf-8"))


def words_for(key: str) -> str:
    """Return a regular expression for a label in any language, as a page's is not known yet.

    >>> words_for("after_age")
    '(?:ago|fa|назад|önce)'
    """
    patterns = (pattern for words in _LANGUAGES.values() for pattern in words.get(key, ()))
    return f"(?:{'|'.join(patterns)})"
