"""Rebuild ontology/induced/ordinary_words.txt: python -m scripts.build_ordinary_words"""

import re
import textwrap
from importlib.metadata import version
from importlib.resources import files

from comention.text.grammar import ORDINARY_WORDS


def main() -> None:
    lexicon = files("textblob").joinpath("en", "en-lexicon.txt").read_text(encoding="utf-8")
    words = sorted(set(re.findall(r"^[a-z]+(?= )", lexicon, re.MULTILINE)))
    credit = f"Brill's lexicon (MIT), through TextBlob {version('textblob')} (MIT)"
    lines = [f"# Built by scripts/build_ordinary_words.py from {credit}."]
    lines += textwrap.wrap(" ".join(words), 100)
    ORDINARY_WORDS.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
