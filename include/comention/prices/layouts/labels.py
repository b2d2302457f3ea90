"""Extracts what a heading, a ticker or a title says about a series.

Words are compared in lower case, without accents and without spaces. ``words.toml`` lists the known
words, and ``codes.py`` decodes the vendors' codes.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from comention.prices.countries import Countries, words
from comention.prices.instruments import BOND_SPREAD, CDS
from comention.prices.layouts.codes import (
    BENCHMARKS,
    CURRENCY_SIGNS,
    decode_ticker,
    find_code,
    spread_between,
    vendor_of,
)

# The fields that a column of quotes may hold, best first. Other fields are not quotes.
FIELDS = ("mid", "adjusted", "spread", "last", "value", "", "bid", "ask")
_PRECISE_FIELDS = ("mid", "adjusted", "bid", "ask", "other")

_LISTS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
WORDS: dict[str, tuple[str, str]] = dict.fromkeys(_LISTS["neutral"].split(), ("", "")) | {
    word: (kind, value)
    for kind, values in _LISTS["terms"].items()
    for value, listed in values.items()
    for word in listed.split()
}
YEARS, _MONTHS, _WEEKS = ("|".join(_LISTS["tenors"][unit].split()) for unit in "YMW")
_EVERYDAY = set(_LISTS["everyday"].split())
_LINKS = set(_LISTS["between"]["links"].split())
_ISSUERS = {
    word: code for code, listed in _LISTS["between"]["bonds"].items() for word in listed.split()
}

_MAX_LABEL_CHARS = 200  # longer text is prose, not a label
_MAX_CODED_LABEL_CHARS = 500  # a statistical office describes a series at length
_MAX_PHRASE_WORDS = 4
_TENOR = re.compile(
    rf"(?<!last )(?<!past )\b(?:(?P<years>\d\d?) (?:{YEARS})|(?P<weeks>\d\d?) (?:{_WEEKS})"
    rf"|(?P<months>\d{{1,3}}(?= (?:{_MONTHS})\b)|(?:[1-4]|6|9|12|18|24|36|60|120)(?= m\b)) \w+)\b"
)
# Splitting "2.5Y" into words would leave five years. A tenor after a date is not a fraction.
_FRACTIONAL_TENOR = re.compile(
    rf"(?i)(?<![\w.,])(\d\d?)[.,](\d\d?)[ -]?({YEARS}|{_MONTHS}|m)(?![^\W_])"
)
# A number and its unit, such as "2 Se" for two weeks. A country's code would be in capitals.
_AMOUNT = re.compile(r"\d[\d.,]*[ _-]?[A-Za-z][a-z]{1,2}\.?")
_REWRITTEN = {
    r"(\bUS?)?\$": " usd ",
    r"€|(?<=\dY) E\b": " eur ",
    "%": " pct ",
    r"\bfive(?=.?year)": "5",
    r"\bten(?=.?year)": "10",
    r"\d ?[AP]\.?M\b": " time ",  # not Armenia
}
# Next to a country, these indicate a share index or a future: AS51 Index, UK100, Spain 35, CO1.
# A year, a date, the 5 of the tenor and the number of a repeated heading (TR.1) do not.
_OTHER_MARKET = re.compile(
    r"(?i)\b(index|indice|indeks|endeksi?)\b"
    r"|^[a-z]{2,3}(?!5\b|(19|20)\d\d)\d{1,4}$"
    r"|^\D+[ _-]?(?<![.(])([2-9]\d|[1-9]\d\d)$"
)
TERMS = ("tenor", "seniority", "currency", "clause", "field", "unit", "sector")


@dataclass(frozen=True)
class Label:
    """A heading or a key cell, with the ``terms`` found in it: country, role, vendor, contract.

    Three terms express uncertainty about the country:

    - ``hint`` is a country that needs confirmation. CR is Costa Rica or a restructuring clause.
    - ``bare`` marks a country known only by its ISO code, which could be a company's ticker.
    - ``guess`` is the country whose name a ticker may abbreviate.
    """

    text: str
    terms: dict[str, str]
    understood: bool  # whether every word was recognised

    @property
    def role(self) -> str:
        """What the cells under this heading contain, or "" if the heading does not say."""
        return self.terms.get("role", "") if self.understood else ""


class Labels:
    """Parses labels, caching the results: ``read(text, role="")`` returns a ``Label``."""

    def __init__(self, countries: Countries) -> None:
        self.countries = countries
        self.read = cache(self._read)

    def find(self, text: str) -> str | None:
        """Return the country for a name or a code that the user gave."""
        return self.countries.find(text)

    def _read(self, text: str, role: str = "") -> Label:
        """Parse a label. ``role`` is what the heading above says it is, such as "tenor"."""
        if len(text) > _MAX_LABEL_CHARS:
            coded_label = (
                self._read_with_code(text) if len(text) <= _MAX_CODED_LABEL_CHARS else None
            )
            return coded_label or Label(text, {}, understood=False)
        if role == "source":
            return Label(text, {"source": text} if text else {}, understood=True)
        terms, rest = _terms(text)
        if vendor := vendor_of(text):
            terms["vendor"] = vendor
        if role in TERMS:
            return Label(text, _term_under(role, text, terms), understood=True)
        if _AMOUNT.fullmatch(text):
            return Label(text, terms, understood=not rest)
        if country := self.countries.find(text):
            if self.countries.is_bare_code(text):
                terms["bare"] = country
            if rest or role in ("country", "entity"):
                return Label(text, _with_country(terms if rest else {}, country), understood=True)
            return Label(text, terms | {"hint": country}, understood=True)
        if coded := decode_ticker(text, self.countries):
            coded["tenor"] = tenor_of(coded["tenor"])
            return Label(text, _without_role(terms) | coded, understood=True)
        if between := self._benchmark_spread(text, terms):
            return Label(text, _without_role(terms) | between, understood=True)
        everyday = rest in _EVERYDAY and rest.upper() not in text
        if not everyday and (country := self.countries.find(rest)):
            if "instrument" not in terms and _OTHER_MARKET.search(text):
                return Label(text, {"sector": "other"}, understood=False)
            return Label(text, _with_country(terms, country), understood=True)
        if rest and (coded_label := self._read_with_code(text)):
            return coded_label
        is_ticker = rest.upper() in text and (role == "entity" or terms.get("instrument") == "cds")
        if is_ticker and (country := self.countries.shortened(rest)):
            terms["guess"] = country
        return Label(text, terms, understood=not rest)

    def _read_with_code(self, text: str) -> Label | None:
        """Parse a label that contains a series code, if the label also identifies an instrument."""
        coded, others = find_code(text, self.countries)
        if not coded:
            return None
        terms = _without_role(_terms(others)[0]) | coded
        if "tenor" in coded:
            terms["tenor"] = tenor_of(coded["tenor"])
        return Label(text, terms, understood=True) if "instrument" in terms else None

    def _benchmark_spread(self, text: str, terms: dict[str, str]) -> dict[str, str]:
        """Parse a spread over a benchmark given in words: "Italy-Germany 10Y", "BTP-Bund"."""
        if terms.get("instrument") == CDS:
            return {}
        parts = _TENOR.sub("", " ".join(words(text))).split()
        linked = not _LINKS.isdisjoint(parts)
        if not (linked or "bund" in parts or "tenor" in terms or terms.get("field") == "spread"):
            return {}
        names = [
            x for x in parts if x in _ISSUERS or not (x in WORDS or x in _LINKS or x.isdigit())
        ]

        def country(name: list[str]) -> str | None:
            # "Spread de Portugal" and "Brazil 5Y US" name one country.
            if len(name[0]) <= 3 and name[0] not in _ISSUERS:
                is_joined = re.search(
                    rf"[-–/] ?{name[0].upper()}\b|\b{name[0].upper()} ?[-–/]", text
                )
                if not (is_joined or (linked and name[0].upper() in text)):
                    return None
            plain = [word for word in name if word not in _ISSUERS]
            issuers = {_ISSUERS[word] for word in name if word in _ISSUERS}
            codes = issuers | ({self.countries.find(" ".join(plain))} if plain else set())
            return codes.pop() if len(codes) == 1 else None

        for split in range(1, min(len(names), _MAX_PHRASE_WORDS + 1)):
            if not linked and names[split:] in (["treasury"], ["treasuries"]):
                break  # "Spain 10Y Treasury" is Spain's own bond
            other = country(names[split:])
            if other in BENCHMARKS and (one := country(names[:split])) and one != other:
                return spread_between(one, other)
        return {}


def merge(labels: Sequence[Label], *, trust_first: bool = False) -> dict[str, str]:
    """Merge the terms of labels. Earlier labels win, but conflicting countries give ``""``.

    A label with unknown words contributes only its tenor, currency, vendor and instrument, since
    "High yield" is not a daily high. ``trust_first`` exempts the first label from this rule.
    """
    terms: dict[str, str] = {}
    for place, label in enumerate(labels):
        trusted = label.understood or (trust_first and place == 0)
        for kind, value in label.terms.items():
            if trusted or kind in ("tenor", "currency", "vendor", "instrument"):
                vague = kind == "field" and terms.get(kind) in ("spread", "last", "value")
                if kind not in terms or (vague and value in _PRECISE_FIELDS):
                    terms[kind] = value
    if len({label.terms["country"] for label in labels if "country" in label.terms}) > 1:
        terms["country"] = ""
    return terms


def tenor_of(text: str) -> str:
    """Normalise the spelling of a tenor.

    >>> [tenor_of(text) for text in ("5", "5.0", "60M", "10 years", "6m", "1W")]
    ['5Y', '5Y', '5Y', '10Y', '6M', '1W']
    """
    if plain := re.fullmatch(r"(\d{1,2})([.,]0+)?", text):
        return f"{int(plain[1])}Y"
    match = _TENOR.fullmatch(" ".join(words(text)))
    return _tenor(match) if match else text.upper()


def _tenor(match: re.Match[str]) -> str:
    if match["weeks"]:
        return f"{int(match['weeks'])}W"
    months = int(match["years"]) * 12 if match["years"] else int(match["months"])
    return f"{months}M" if months % 12 else f"{months // 12}Y"


def _fractional_tenor(match: re.Match[str]) -> str:
    """Spell 2.5 years as 30M, and 1.5 months as 1.5M."""
    in_years = re.fullmatch(YEARS, match[3].lower())
    months = float(f"{match[1]}.{match[2]}") * (12 if in_years else 1)
    return f"{months:g}M" if months % 12 else f"{months // 12:g}Y"


def _with_country(terms: dict[str, str], country: str) -> dict[str, str]:
    return _without_role(terms) | {"country": country}


def _without_role(terms: dict[str, str]) -> dict[str, str]:
    return {kind: value for kind, value in terms.items() if kind != "role"}


def _term_under(role: str, text: str, terms: dict[str, str]) -> dict[str, str]:
    """Parse a cell under a heading such as Tenor, where even unknown values distinguish series."""
    kept = {
        kind: value for kind, value in terms.items() if kind in (*TERMS, "vendor", "instrument")
    }
    if not text:
        return {}
    unknown = {
        "tenor": tenor_of(text),
        "currency": CURRENCY_SIGNS.get(text.upper(), "".join(words(text)).upper()),
        "clause": text,
        "sector": "other",
    }
    return ({role: unknown[role]} if role in unknown else {}) | kept


def _terms(text: str) -> tuple[dict[str, str], str]:
    """Return the terms from a label's known words, and its unknown words as a string."""
    for pattern, word in _REWRITTEN.items():
        text = re.sub(pattern, word, text, flags=re.IGNORECASE)
    fractional = {_fractional_tenor(match) for match in _FRACTIONAL_TENOR.finditer(text)}
    plain = " ".join(words(_FRACTIONAL_TENOR.sub(" ", text)))
    found: defaultdict[str, set[str]] = defaultdict(set)
    found["tenor"].update(fractional, map(_tenor, _TENOR.finditer(plain)))
    parts, rest = _TENOR.sub("", plain).split(), []
    while parts:
        phrases = ("".join(parts[:length]) for length in range(_MAX_PHRASE_WORDS, 0, -1))
        if phrase := next((phrase for phrase in phrases if phrase in WORDS), ""):
            kind, value = WORDS[phrase]
            found[kind].add(value)
        elif not parts[0].isdigit():
            rest.append(parts[0])
        taken = phrase or parts[0]
        while taken:
            taken = taken.removeprefix(parts.pop(0))
    if len(found["role"]) > 1:  # "currency code", "maturity date"
        found["role"] = found["role"] - {"entity", "date", "counter"} or {"entity"}
    found["field"] = _one_field(found["field"])
    if (
        "spread" in found["field"]
        and not found["instrument"] - {"yield"}
        and (found["instrument"] or found["debt"])
    ):
        found["instrument"] = {BOND_SPREAD}  # "spread of the 10-year yield"
    if "cds" in found["instrument"]:  # "CDS and yields" is both, and "CDS on bonds" no bond
        found["debt"] = set()
    terms = {kind: min(values) for kind, values in found.items() if kind and len(values) == 1}
    return terms, " ".join(rest)


def _one_field(fields: set[str]) -> set[str]:
    """Reduce several field words to one field.

    A "bid spread" is a bid. A "spread change" and a "bid-ask spread" are not quotes.
    """
    if "other" in fields or {"bid", "ask"} <= fields:
        return {"mid"} if "mid" in fields and "other" not in fields else {"other"}
    return fields & {"bid", "ask"} or set(sorted(fields, key=FIELDS.index)[:1])
