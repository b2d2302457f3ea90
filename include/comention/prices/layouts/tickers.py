"""Vendors' codes for CDS and bond yields, and the spellings that give a vendor away."""

import re

from comention.prices.countries import Countries
from comention.prices.instruments import CDS, YIELD
from comention.prices.layouts.vocabulary import CURRENCY_SIGNS

_VENDORS = {
    "bloomberg": re.compile(r"(?i)\bCDS [A-Z]{3} (SR|SUB) \d|\b(Corp|Curncy)\b|^PX_"),
    "datastream": re.compile(r"(?i)\bCDS PREM\b|\(S[MBO]\)$"),
    "refinitiv": re.compile(r"(?i)\w=[A-Z]{1,4}$"),
    "markit": re.compile(r"(?i)^(SNRFOR|SUBLT2)$"),
}
# Codes that run a contract's terms together: ITGV5YUSAC=R, CTURK1U5 Curncy, ITG5EAC(SM).
_CDS_CODES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<country>[A-Z]{2})GV(?P<tenor>\d+[YM])(?P<currency>US|EU)A[A-Z](=\w*)?",
        r"C(?P<country>[A-Z]{3,4})1(?P<currency>[UE])(?P<tenor>\d\d?)( \w+){0,2}",
        r"(?P<hint>[A-Z]{2})[GV](?P<tenor>\d)(?P<currency>[E$])A[A-Z](\(S(?P<side>[MBO])\))?",
    )
]
# Government bonds' yields: IT10YT=RR, GTITL10Y Govt, GBTPGR10 Index, and the OECD's in FRED.
_YIELD_CODES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<country>[A-Z]{2})(?P<tenor>\d\d?[YM])T=(RR|TWEB|X)",
        r"GT(?P<country>[A-Z]{2})[A-Z](?P<tenor>\d\d?Y)R? (GOVT|CORP)",
        r"(?P<country>[A-Z]{3,6})(?P<tenor>\d\d?)(YR?)? INDEX",
        r"IRLTLT01(?P<country>[A-Z]{2})[MQA]156N",
    )
]
_YIELD_INDICES = {
    "GAGB": "AT",
    "GACGB": "AU",
    "GBGB": "BE",
    "GCAN": "CA",
    "GSWISS": "CH",
    "GDBR": "DE",
    "GSPG": "ES",
    "GFIN": "FI",
    "GFRN": "FR",
    "GUKG": "GB",
    "GGGB": "GR",
    "GIGB": "IE",
    "GBTPGR": "IT",
    "GJGB": "JP",
    "GNTH": "NL",
    "GSPT": "PT",
    "GSGB": "SE",
    "USGG": "US",
}
_SIDES = {"M": "mid", "B": "bid", "O": "ask"}


def vendor_of(text: str) -> str | None:
    """Name the vendor whose way of writing a label shows, if any does."""
    return next((name for name, sign in _VENDORS.items() if sign.search(text)), None)


def decode_ticker(text: str, countries: Countries) -> dict[str, str]:
    """Give the terms that a vendor's code stands for, with the tenor as written, or none."""
    return _decode_cds(text.upper(), countries) or _decode_yield(text.upper(), countries)


def _decode_cds(text: str, countries: Countries) -> dict[str, str]:
    for match in filter(None, (code.fullmatch(text) for code in _CDS_CODES)):
        parts = match.groupdict("")
        key = "country" if "country" in parts else "hint"
        if country := countries.find(parts[key]):
            side = {"field": _SIDES[parts["side"]]} if parts.get("side") else {}
            contract = {"tenor": parts["tenor"], "currency": CURRENCY_SIGNS[parts["currency"]]}
            return {key: country, "instrument": CDS} | contract | side
    return {}


def _decode_yield(text: str, countries: Countries) -> dict[str, str]:
    for match in filter(None, (code.fullmatch(text) for code in _YIELD_CODES)):
        name, tenor = match["country"], match.groupdict().get("tenor", "10")
        if country := countries.find(name) if len(name) == 2 else _YIELD_INDICES.get(name):
            return {"country": country, "tenor": tenor, "instrument": YIELD}
    return {}
