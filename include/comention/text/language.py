"""Detecting which language a text is in."""

import re
from functools import cache
from typing import Any

from comention.text.grammar import is_ordinary_word
from comention.text.tokens import HAN

# Characters that are examined. More do not change the result.
_SAMPLE = 3000
_DETECTOR_SAMPLE = 1000
# The next two were chosen on headlines, so that about one English item in 1,000 is lost.
_UNKNOWN_SHARE = 0.35  # a text is English if at most this share of its lower-case words is unknown
_ODDS_AGAINST_ENGLISH = 16
# In a short text Spanish looks like Galician, and Russian like Bulgarian. The languages with much
# more news are therefore favoured.
_MAJOR_LANGUAGES = frozenset({"de", "es", "fr", "it", "nl", "pt", "ru", "tr", "zh"})
_ODDS_FOR_MAJOR_LANGUAGE = 3
# A text is a table if it has this many figures, and they are this share of its words.
_MIN_TABLE_FIGURES = 20
_MIN_TABLE_FIGURE_SHARE = 0.2
_WIRE_SHORTHAND = frozenset(
    {"avg", "bln", "cts", "div", "dlr", "dlrs", "mln", "mths", "oper", "pct", "qtly", "qtr", "shr"}
)
# Foreign words that the list of English words also has, because of names and phrases.
_FOREIGN_WORDS = frozenset(
    {"al", "da", "das", "de", "del", "della", "den", "der", "des", "di", "die", "du", "el", "en"}
    | {"et", "il", "la", "las", "le", "les", "los", "para", "pour", "que", "se", "sur", "un", "und"}
)
_LOWER_CASE_WORD = re.compile(r"(?<![\w'’/.@#-])[a-z][a-zß-ÿ]+(?![\w/:])")
_FIGURE = re.compile(r"\d\S*")
_FOREIGN_LETTER = re.compile(r"[^\W\d_a-zA-Z]")
_HAN = re.compile(f"[{HAN}]")
_KANA_OR_HANGUL = re.compile(r"[\u3041-\u30fa\uac00-\ud7af]")


def language_of(text: str) -> str:
    """Return a text's ISO 639-1 code. The default is English, so that short items are kept.

    >>> language_of("Die Bundesregierung will das Defizit im kommenden Jahr senken.")
    'de'
    >>> language_of("Venezuela and Nicaragua offer asylum."), language_of("央行宣布降息")
    ('en', 'zh')
    """
    if language := evident_language(text):
        return language
    sample = text[:_DETECTOR_SAMPLE]
    in_other_script = _foreign_letters(sample) > len(sample) / 4
    return _detect(sample, 0 if in_other_script else _ODDS_AGAINST_ENGLISH)


def evident_language(text: str) -> str | None:
    """Return a text's language if it is clear without the slow-loading detector, or else None."""
    sample = text[:_SAMPLE]
    # No other language has these words so often, and counting them is far quicker than detecting.
    if sample.count(" the ") + sample.count(" and ") >= max(3, len(sample) / 150):
        return "en"
    sample = sample[:_DETECTOR_SAMPLE]
    foreign_letters = _foreign_letters(sample)
    if foreign_letters > len(sample) / 4:
        chinese = len(_HAN.findall(sample)) > foreign_letters / 2
        return "zh" if chinese and not _KANA_OR_HANGUL.search(sample) else None
    # Names mislead the detector, so a text must look foreign without them.
    words = _LOWER_CASE_WORD.findall(sample)
    unknown = len(words) - sum(map(_is_english, words))
    if unknown <= _UNKNOWN_SHARE * len(words) and (not foreign_letters or _has_english(sample)):
        return "en"
    # Tables of figures mislead the detector too: it takes them for Volapük and the like.
    looks_foreign = foreign_letters or not _FOREIGN_WORDS.isdisjoint(words)
    return "en" if _is_table(sample) and not looks_foreign else None


def _is_table(text: str) -> bool:
    figures = len(_FIGURE.findall(text))
    return figures >= max(_MIN_TABLE_FIGURES, _MIN_TABLE_FIGURE_SHARE * len(text.split()))


def _foreign_letters(text: str) -> int:
    return 0 if text.isascii() else len(_FOREIGN_LETTER.findall(text))


def language_code(written: str) -> str | None:
    """Return the ISO 639 code for a language's name or tag, or None if it is not a language.

    >>> [language_code(text) for text in ("pt-BR", "DEU", "Turkish", "xx", "unknown")]
    ['pt', 'de', 'tr', 'xx', None]
    """
    bare = re.split("[-_]", written.strip().lower(), maxsplit=1)[0]
    return bare if re.fullmatch("[a-z]{2}", bare) else _codes().get(bare)


@cache
def _codes() -> dict[str, str]:
    from babel import Locale
    from babel.core import get_global

    named = {name.lower(): code for code, name in Locale("en").languages.items()}
    codes = {code: code for code in named.values()} | named | dict(get_global("language_aliases"))
    return {name: code.partition("_")[0] for name, code in codes.items() if code != "und"}


def _is_english(word: str) -> bool:
    return (is_ordinary_word(word) or word in _WIRE_SHORTHAND) and word not in _FOREIGN_WORDS


def _has_english(text: str) -> bool:
    """Return whether a third of the longer words are English, as in "Erdoğan Meets Orbán"."""
    words = re.findall(r"\w{4,}", text.lower())
    return 3 * sum(map(_is_english, words)) >= len(words)


def _detect(text: str, odds: float) -> str:
    """Return the likeliest language if it is ``odds`` times as likely as English, or else "en"."""
    chances = dict(_detector().rank(text))
    best: str = max(
        (code for code in chances if len(code) == 2),  # the longer codes are dialects
        key=lambda code: (
            chances[code] * (_ODDS_FOR_MAJOR_LANGUAGE if code in _MAJOR_LANGUAGES else 1)
        ),
    )
    return best if chances[best] > odds * chances["en"] else "en"


@cache
def _detector() -> Any:
    """Load the model, which takes most of a second and 100 MB. Plain English never needs it."""
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
