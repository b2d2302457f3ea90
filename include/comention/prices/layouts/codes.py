"""Decodes the codes that vendors and statistical offices use to name a series."""

import re

from comention.prices.countries import Countries
from comention.prices.instruments import BOND_SPREAD, CDS, YIELD

# How tickers and cells shorten a currency.
CURRENCY_SIGNS = {"E": "EUR", "EU": "EUR", "EURO": "EUR", "U": "USD", "US": "USD", "$": "USD"}
# The countries whose bonds are benchmarks for spreads. The US is quoted over Germany.
BENCHMARKS = ("DE", "US")

_VENDORS = {
    "bloomberg": re.compile(r"(?i)\bCDS [A-Z]{3} (SR|SUB) \d|\b(Corp|Curncy)\b|^PX_"),
    "datastream": re.compile(r"(?i)\bCDS PREM\b|\(S[MBO]\)$"),
    "refinitiv": re.compile(r"(?i)\w=[A-Z]{1,4}$|\d=$"),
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
        r"(?P<country>[A-Z]{2})(?P<tenor>\d\d?[YM])T=(RR|TWEB|X)?",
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
# Refinitiv's difference between two yields: IT10DE10=RR, or the slope of a curve, IT2IT10=RR.
_DIFFERENCE = re.compile(r"([A-Z]{2})(\d\d?)Y?([A-Z]{2})(\d\d?)Y?=[A-Z]{0,4}")

# An SDMX key, as used by the ECB, Eurostat, the OECD and the IMF:
# IRS.M.DE.L.L40.CI.0000.EUR.N.Z
_SDMX_KEY = re.compile(r"(?<![\w.])[A-Za-z]\w*(?:\.\w+){2,}(?![\w.])")
_FREQUENCIES = {"A", "S", "Q", "M", "W", "D", "B"}
_AREA = re.compile(r"[A-Z][A-Z0-9]|[A-Z]{3}")
_EUROSTAT_AREAS = {"EL": "GR", "UK": "GB"}
# The parts of a key that mean a government bond's yield, with the tenor that they imply.
_SDMX_YIELDS = {"L40": "10Y", "MCBY": "10Y", "IRLT": "10Y", "YLD": "", "FIGB_PA": ""}
_SDMX_TENOR = re.compile(r"(?:[A-Z]{2}_?)?(\d\d?[YM])T?(?:_[A-Z]+)?")
_BRACKETS = re.compile(r"[()\[\]]")
_SEPARATORS = re.compile(r"[\s()\[\],;:/]+")


def vendor_of(text: str) -> str | None:
    """Return the vendor whose naming style a label has, or None."""
    return next((name for name, sign in _VENDORS.items() if sign.search(text)), None)


def decode_ticker(text: str, countries: Countries) -> dict[str, str]:
    """Return the terms that a vendor's code encodes, or {}. The tenor is not normalised."""
    decoders = _decode_cds, _decode_yield, _decode_difference
    return next(filter(None, (decode(text.upper(), countries) for decode in decoders)), {})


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


def _decode_difference(text: str, countries: Countries) -> dict[str, str]:
    if not (match := _DIFFERENCE.fullmatch(text)):
        return {}
    one, other = countries.find(match[1]), countries.find(match[3])
    if not (one and other):
        return {}
    terms = spread_between(one, other) | {"tenor": match[2]}
    return terms if match[2] == match[4] else terms | {"field": "other"}


def spread_between(one: str, other: str) -> dict[str, str]:
    """Return the terms for the difference between two countries' yields, in either order.

    It is a usable bond spread only if one country is a benchmark. It then belongs to the other.

    >>> spread_between("DE", "IT")
    {'country': 'IT', 'instrument': 'bond-spread', 'benchmark': 'DE'}
    """
    benchmark = next((code for code in BENCHMARKS if code in (one, other)), None)
    if not benchmark or one == other:
        return {"country": one, "instrument": BOND_SPREAD, "field": "other"}
    country = other if one == benchmark else one
    return {"country": country, "instrument": BOND_SPREAD, "benchmark": benchmark}


def find_code(text: str, countries: Countries) -> tuple[dict[str, str], str]:
    """Find a code that names a country within a text. Return its terms and the remaining text.

    An SDMX key can describe any statistic, so the terms have an instrument only if the key has one.
    """
    found = {}
    for part in (*_BRACKETS.split(text), *_SEPARATORS.split(text)):
        if "country" in (terms := decode_ticker(code := part.strip(), countries)):
            found[code] = terms | ({"vendor": vendor} if (vendor := vendor_of(code)) else {})
    for key in _SDMX_KEY.findall(text):
        if terms := _decode_sdmx(key.upper().split("."), countries):
            found[key] = terms
    for code in found:
        text = text.replace(code, " ")
    distinct = [*{terms["country"]: terms for terms in found.values()}.values()]
    if len(distinct) == 2 and all(terms.get("instrument") == YIELD for terms in distinct):
        one, other = distinct  # as in "IT10YT=RR - DE10YT=RR"
        if one.get("tenor") == other.get("tenor"):
            return one | spread_between(one["country"], other["country"]), text
    return (distinct[0] if len(distinct) == 1 else {}), text


def _decode_sdmx(parts: list[str], countries: Countries) -> dict[str, str]:
    """Decode an SDMX key, whose country follows the frequency or is at either end of the key.

    In other positions, parts such as CI or BB are not countries.
    """
    frequency = next((at for at, part in enumerate(parts[:-1]) if part in _FREQUENCIES), None)
    if frequency is None:
        return {}
    measures = [_SDMX_YIELDS[part] for part in parts if part in _SDMX_YIELDS]
    places = [parts[frequency + 1]]
    if measures:  # in other keys, the first part may be the name of a data set, such as EST
        places += [parts[0], parts[-1]] if len(parts[0]) == 3 else [parts[-1]]
    area = next(filter(_AREA.fullmatch, places), "")
    if not (country := countries.find(_EUROSTAT_AREAS.get(area, area))):
        return {}
    tenors = [*(match[1] for match in map(_SDMX_TENOR.fullmatch, parts) if match), *measures]
    terms = {"country": country} | ({"instrument": YIELD} if measures else {})
    return terms | ({"tenor": tenors[0]} if tenors and tenors[0] else {})
