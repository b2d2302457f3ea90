"""What a heading, a ticker or a title says about a series."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from comention.prices.countries import Countries, words
from comention.prices.layouts.tickers import decode_ticker, vendor_of
from comention.prices.layouts.vocabulary import CURRENCY_SIGNS, FIELDS, WORDS, YEARS

_LONGEST = 200  # characters; more are prose
_LONGEST_PHRASE = 4  # words
_TENOR = re.compile(rf"(?<!last )(?<!past )\b(\d\d?) (?:{YEARS})\b|\b(3|6|9|12|36|60|120) m\b")
_REWRITTEN = {
    r"(\bUS?)?\$": " usd ",
    r"€|(?<=\dY) E\b": " eur ",
    "%": " pct ",
    r"\b0[.,]5 ?Y": "6m",
    r"\bfive(?=.?year)": "5",
    r"\bten(?=.?year)": "10",
    r"\d ?[AP]\.?M\b": " time ",  # not Armenia
}
# Beside a country, these mark a share index or a future: AS51 Index, UK100, Spain 35, CO1.
# A year, a date and the 5 of the tenor do not, nor the number of a repeated heading (TR.1).
_OTHER_MARKET = re.compile(
    r"(?i)\b(index|indice|indeks|endeksi?)\b"
    r"|^[a-z]{2,3}(?!5\b|(19|20)\d\d)\d{1,4}$"
    r"|^\D+[ _-]?(?<![.(])([2-9]\d|[1-9]\d\d)$"
)
# Country codes that are also words: they count alone, or in capitals.
_EVERYDAY = {"and", "as", "at", "be", "by", "com", "in", "is", "mar", "me", "my", "no", "per", "to"}
_TERMS = ("tenor", "seniority", "currency", "clause", "field", "unit", "sector")


@dataclass(frozen=True)
class Label:
    """A heading or a key cell, with its ``terms``: country, role, vendor, contract and ``hint``.

    A hint is a country that needs backing: CR is Costa Rica, and also a restructuring clause.
    ``bare`` marks a country known by its ISO code alone, which a company's ticker may equal.
    A ``guess`` is the country whose name a ticker may have been shortened from.
    """

    text: str
    terms: dict[str, str]
    understood: bool  # every word of it

    @property
    def role(self) -> str:
        """What the cells under this heading are, if it tells."""
        return self.terms.get("role", "") if self.understood else ""


class Labels:
    """Reads labels, each distinct one once: ``read(text, role="")`` gives a ``Label``."""

    def __init__(self, countries: Countries) -> None:
        self.countries = countries
        self.read = cache(self._read)

    def _read(self, text: str, role: str = "") -> Label:
        """Read a label. ``role`` is what the heading above it says that it is, such as "tenor"."""
        if len(text) > _LONGEST:
            return Label(text, {}, understood=False)
        if role == "source":
            return Label(text, {"source": text} if text else {}, understood=True)
        terms, rest = _terms(text)
        if vendor := vendor_of(text):
            terms["vendor"] = vendor
        if role in _TERMS:
            return Label(text, _term_under(role, text, terms), understood=True)
        if country := self.countries.find(text):
            if self.countries.is_bare_code(text):
                terms["bare"] = country
            if rest or role in ("country", "entity"):
                return Label(text, _with_country(terms if rest else {}, country), understood=True)
            return Label(text, terms | {"hint": country}, understood=True)
        if coded := decode_ticker(text, self.countries):
            coded["tenor"] = tenor_of(coded["tenor"])
            return Label(text, _without_role(terms) | coded, understood=True)
        everyday = rest in _EVERYDAY and rest.upper() not in text
        if not everyday and (country := self.countries.find(rest)):
            if "instrument" not in terms and _OTHER_MARKET.search(text):
                return Label(text, {"sector": "other"}, understood=False)
            return Label(text, _with_country(terms, country), understood=True)
        is_ticker = rest.upper() in text and (role == "entity" or terms.get("instrument") == "cds")
        if is_ticker and (country := self.countries.shortened(rest)):
            terms["guess"] = country
        return Label(text, terms, understood=not rest)


def merge(labels: Sequence[Label], *, trust_first: bool = False) -> dict[str, str]:
    """Combine what labels say. Earlier ones win, but two countries make none (``""``).

    A label with unknown words tells little, unless trusted: "High yield" is no daily high.
    """
    terms: dict[str, str] = {}
    for place, label in enumerate(labels):
        trusted = label.understood or (trust_first and place == 0)
        for kind, value in label.terms.items():
            if trusted or kind in ("tenor", "currency", "vendor", "instrument"):
                vague = kind == "field" and terms.get(kind) in ("spread", "last", "value")
                if kind not in terms or (vague and value in ("mid", "bid", "ask", "other")):
                    terms[kind] = value
    if len({label.terms["country"] for label in labels if "country" in label.terms}) > 1:
        terms["country"] = ""
    return terms


def tenor_of(text: str) -> str:
    """Spell a tenor in the standard way.

    >>> [tenor_of(text) for text in ("5", "5.0", "60M", "10 years", "6m", "1W")]
    ['5Y', '5Y', '5Y', '10Y', '6M', '1W']
    """
    if plain := re.fullmatch(r"(\d{1,2})([.,]0+)?", text):
        return f"{int(plain[1])}Y"
    match = _TENOR.fullmatch(" ".join(words(text)))
    return _tenor(match) if match else text.upper()


def _tenor(match: re.Match[str]) -> str:
    months = int(match[1]) * 12 if match[1] else int(match[2])
    return f"{months}M" if months % 12 else f"{months // 12}Y"


def _with_country(terms: dict[str, str], country: str) -> dict[str, str]:
    return _without_role(terms) | {"country": country}


def _without_role(terms: dict[str, str]) -> dict[str, str]:
    return {kind: value for kind, value in terms.items() if kind != "role"}


def _term_under(role: str, text: str, terms: dict[str, str]) -> dict[str, str]:
    """Read a cell under a heading such as Tenor, where even an unknown value tells series apart."""
    kept = {
        kind: value for kind, value in terms.items() if kind in (*_TERMS, "vendor", "instrument")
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
    """Split a label into what its known words say, and its other words."""
    for pattern, word in _REWRITTEN.items():
        text = re.sub(pattern, word, text, flags=re.IGNORECASE)
    plain = " ".join(words(text))
    found: defaultdict[str, set[str]] = defaultdict(set)
    found["tenor"].update(map(_tenor, _TENOR.finditer(plain)))
    parts, rest = _TENOR.sub("", plain).split(), []
    while parts:
        phrases = ("".join(parts[:length]) for length in range(_LONGEST_PHRASE, 0, -1))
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
        found["instrument"] = {"bond-spread"}  # "spread of the 10-year yield"
    if "cds" in found["instrument"]:  # "CDS and yields" is both, and "CDS on bonds" no bond
        found["debt"] = set()
    terms = {kind: min(values) for kind, values in found.items() if kind and len(values) == 1}
    return terms, " ".join(rest)


def _one_field(fields: set[str]) -> set[str]:
    """A "bid spread" is a bid; a "spread change" and a "bid-ask spread" are no spreads."""
    if "other" in fields or {"bid", "ask"} <= fields:
        return {"mid"} if "mid" in fields and "other" not in fields else {"other"}
    return fields & {"bid", "ask"} or set(sorted(fields, key=FIELDS.index)[:1])
