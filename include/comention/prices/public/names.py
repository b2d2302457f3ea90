"""Resolves a name in a trade report or a clearing house's list to a sovereign."""

import re
import tomllib
from itertools import permutations
from pathlib import Path

from comention.prices.countries import Countries, words

_LISTS: dict[str, dict[str, list[str]]] = tomllib.loads(
    Path(__file__).with_name("names.toml").read_text(encoding="utf-8")
)
_BY_NAME, _BY_TICKER, _BY_BOND = (
    {"".join(words(name)): code for code, names in _LISTS[kind].items() for name in names}
    for kind in ("names", "tickers", "bonds")
)
# Bloomberg's name of a contract: the issuer's ticker, then CDS USD SR 5.25Y D14.
_CONTRACT = re.compile(r"(?i)(.+?) +CDS +[A-Z]{3}\b")
# These are separate borrowers, whose spreads are not those of the United Arab Emirates.
_EMIRATES = re.compile(r"(?i)abu.?dhabi|dubai|sharjah|ras.al.khaim")
_NO_NAME = re.compile(r"(?i)|nt|n/?a|none|null|unknown|no name.*|not (available|applicable)")
# A reference code (BRAZIL-115CCB), or the coupon and the maturity of a bond.
_TAIL = re.compile(r"-\w*\d\w*$|\s\d.*$")
_FILLERS = {"the", "of", "government", "govt", "gov", "international", "intl", "bond", "bonds"}
_MAX_WORDS_TO_REORDER = 4  # a name of four words has 24 orders to try


def is_nameless(name: str) -> bool:
    """Return whether a cell is empty, or says that the name is not known."""
    return bool(_NO_NAME.fullmatch(name.strip()))


def is_emirate(name: str) -> bool:
    """Return whether a name is that of an emirate, which is quoted but is not a country."""
    return bool(_EMIRATES.search(name))


def usual_issuer(bond: str) -> str | None:
    """Return the country that usually issues a bond with a generic name, such as GLOBAL BD."""
    return _BY_BOND.get("".join(words(bond)))


def sovereign_named(name: str, countries: Countries) -> str | None:
    """Return the country for a legal name in any word order, a code, a ticker or a bond's title.

    A bare ISO code gives None, since codes such as NT are used for a missing name.
    """
    if is_nameless(name) or is_emirate(name) or len(name) > 200:
        return None
    if contract := _CONTRACT.match(name):
        name = contract[1]
        if code := _BY_TICKER.get(name.lower()):
            return code
    if not countries.is_bare_code(name) and (code := countries.find(name)):
        return code
    parts = words(re.sub(r"(?i)'s\b", "s", _TAIL.sub("", name)).lower())
    parts = [word for word in parts if word not in _FILLERS]
    if code := _BY_NAME.get("".join(parts)):
        return code
    if parts[:1] == ["st"] and not countries.find(" ".join(parts)):  # St Qatar, but not St Lucia
        parts[0] = "state"
    orders = permutations(parts) if len(parts) <= _MAX_WORDS_TO_REORDER else [tuple(parts)]
    spellings = (" ".join(order) for order in orders)
    found = (countries.find(each) for each in spellings if len(each) > 3 or each == "usa")
    return next(filter(None, found), None)
