"""The word lists for recognising the parts of users' files, such as the names of columns."""

import tomllib

from comention.resources import bundled

_FILE = bundled("ontology") / "languages" / "archive_words.toml"
WORDS: dict[str, dict[str, list[str]]] = tomllib.loads(_FILE.read_text(encoding="utf-8"))
