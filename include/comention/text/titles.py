"""Comparing titles and openings: their stems, their datelines and their sites' names."""

import re

from comention.text.english import STOP_WORDS

_WORD = re.compile(r"(?=([\u3400-\u9fff]{2}))|(\d+(?:[.,]\d+)*|[^\W\d\u3400-\u9fff]{3,})")
_STEM_LETTERS = 6  # a word's first letters are near enough to a stem in any language
_LAST_PART = re.compile(r"(.+)( ?\| ?| [-–—·•] |_)(.+)")
# Two Chinese or Japanese characters make about one word.
WORD_OF_A_TITLE = re.compile(r"[\u3040-\u9fff]{1,2}|[^\W_\u3040-\u9fff]+")
CAPITAL = "A-ZÀ-ÖØ-ÞĞİŞЁА-Я"  # the shipped languages' capitals, for a character class
# The place, the day and the agency with which a wire's text begins.
DATELINE = re.compile(
    rf"""(?: \(\w+\)\ -\ [\w ']{{3,30}},\ \d\d?\ \w{{3}}\ -\s+  # (ANSA) - ROMA, 05 GIU -
    | [ЁА-Я][\w /-]{{3,40}}[,.]\ \d\d?\ \w+\.?\ ?[-–—/][^\n.]{{2,25}}\.\s+  # МОСКВА, 5 июн — РИА.
    | [\u3400-\u9fff][\w ]{{0,20}}(?:\d日电|[网社报]讯|日讯)\ ?(?:[（(][^\n）)]{{1,30}}[）)])?\s*
    | (?: (?:[^\n!?()–—]{{1,60}}(?<![a-z]{{4}}\.\ ))?           # Madrid, 5 jun (EFE).-
          \((?:[{CAPITAL}]|dpa|ots|awp|sda|afp)[^\n()]{{0,100}}\)\.?\s*(?:[-–—][-–—\s]*+|:\s*+)
        | (?:[{CAPITAL}]{{3}}[^\n!?()]{{0,50}})?\((?:AP|AFP|UPI|Reuters)\)\s+  # ATLANTA (AP)
        | (?:[{CAPITAL}]{{1,2}}\.?\ )?[{CAPITAL}]{{3}}[{CAPITAL} .,/'’-]{{0,60}}  # LIMA, May 3 -
          (?:,[\w .]{{3,25}}){{0,2}}(?:(?<=[ .])[-–]+\s+|--\s*|—\s*|–\s+)
        | (?:[{CAPITAL}][\w'’-]{{1,25}}\.?(?:/|,?\ )){{1,4}}(?:\d\d?\ )?(?<=\ )  # Wien –
          [-–—]{{1,2}}\ (?![^\n.]{{0,200}}\ [-–—])  # with a second dash, it is an aside
      )(?![a-z]+\b|[\s–—-])                                   # the sentence does not go on
    )""",
    re.VERBOSE,
)


def stems(text: str) -> list[str]:
    """Return the stems of a text's content words. In Chinese, these are character pairs."""
    words = (chinese or word for chinese, word in _WORD.findall(text.lower()))
    return [word[:_STEM_LETTERS] for word in words if word not in STOP_WORDS]


def without_site(title: str, site: str) -> str:
    """Remove the site's name from the end of a title.

    The headline itself may continue after a dash, so such an ending must resemble the site's name.

    >>> without_site("Rates rise - The Daily Ledger", "dailyledger.example")
    'Rates rise'
    >>> without_site("Rates rise - minister", "dailyledger.example")
    'Rates rise - minister'
    """
    site = site.lower()
    while parts := _LAST_PART.fullmatch(title):
        headline, mark, last = parts.groups()
        names_site = any(
            len(word) > 2 and word in site for word in WORD_OF_A_TITLE.findall(last.lower())
        )
        if not (names_site or (mark.strip() in "|_" and len(last) < len(headline))):
            break
        title = headline.rstrip()
    return title
