"""The sovereign behind a name in a trade report or a clearing house's list."""

import re
from itertools import permutations

from comention.prices.countries import Countries, words

# One reporter's own codes, mostly French.
_CODES = """
    AU:cwaus,gouaustral BH:bahrein BR:bresil CN:chine CO:rocolombie EG:egypte ES:royespagne
    FR:fregv ID:roindones IL:etatisrael IT:repitalie JP:japon KR:repcoresud MX:mexique PH:rofphilip
    SA:arabiesaou TR:turquie US:repusa ZA:afrisud
"""
_BY_CODE = {name: entry[:2] for entry in _CODES.split() for name in entry[3:].split(",")}
# Borrowers of their own, whose spreads are not those of the United Arab Emirates.
_EMIRATES = re.compile(r"(?i)abu.?dhabi|dubai|sharjah|ras.al.khaim")
_NO_NAME = re.compile(r"(?i)|nt|n/?a|none|null|unknown|no name.*|not (available|applicable)")
# A reference code (BRAZIL-115CCB), or the coupon and the maturity of a bond.
_TAIL = re.compile(r"-\w*\d\w*$|\s\d.*$")
_FILLERS = {"the", "of", "government", "govt", "gov", "international", "intl", "bond", "bonds"}
_MOST_REORDERED = 4  # words; 24 orders to try


def is_nameless(name: str) -> bool:
    """Tell whether a cell is empty, or says that the name is not known."""
    return bool(_NO_NAME.fullmatch(name.strip()))


def is_emirate(name: str) -> bool:
    """Tell whether a name is that of an emirate, which is quoted but is no country."""
    return bool(_EMIRATES.search(name))


def sovereign_named(name: str, countries: Countries) -> str | None:
    """Give the country of a legal name in any word order, a reporter's code or a bond's title.

    A bare ISO code is none, since NT and the like stand for a missing name.
    """
    if is_nameless(name) or is_emirate(name) or len(name) > 200:
        return None
    if not countries.is_bare_code(name) and (code := countries.find(name)):
        return code
    parts = words(re.sub(r"(?i)'s\b", "s", _TAIL.sub("", name)).lower())
    parts = [word for word in parts if word not in _FILLERS]
    if code := _BY_CODE.get("".join(parts)):
        return code
    orders = permutations(parts) if len(parts) <= _MOST_REORDERED else [tuple(parts)]
    spellings = (" ".join(order) for order in orders)
    found = (countries.find(each) for each in spellings if len(each) > 3 or each == "usa")
    return next(filter(None, found), None)
