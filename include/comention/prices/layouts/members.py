"""Reads a file for a study: finds the labels that name firms, and keeps the members' series.

A label's ``country`` term then holds a firm's id or a country's code. If a firm's ticker is also a
country's code, the term ``or FIRM`` holds that code. ``cut FIRM`` holds a truncated name.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from comention.files.rows import quoted
from comention.prices.countries import Countries, words
from comention.prices.firms import Firms, Match
from comention.prices.instruments import PRICE
from comention.prices.layouts.candidates import Candidate
from comention.prices.layouts.labels import TERMS, Label, Labels
from comention.prices.layouts.notes import Notes

# "JPM.Close" and "JPM_Close" are two words each, but "JPM.N" is one.
_SEPARATOR = re.compile(r"[\s_,;()\[\]]+|\.(?=[A-Z][a-z]{2})|-(?=(?i:cds)|\d+[Yy])")
_LEGAL_WORDS = frozenset(
    """& ab ag asa bank bk co company corp corporation gp gr group grp hdg hldgs holding holdings
    inc ltd na nv plc sa se spa the""".split()  # noqa: SIM905
)
_OF_SHARES = re.compile(r"(?i)\b(equity|shares?|stocks?)\b")
_ADJUSTED = re.compile(r"(?i)^adjusted$")
_MAX_WORDS = 16
_MAX_WORDS_BEFORE_A_NAME = 4


class MemberLabels(Labels):
    """Parses labels that may name firms as well as countries."""

    def __init__(self, countries: Countries, firms: Firms) -> None:
        super().__init__(countries)
        self.firms = firms

    def find(self, text: str) -> str | None:
        """Return the study's member for a name, a code or a ticker that the user gave."""
        match, country = self.firms.find(text), self.countries.find(text)
        own = self.firms.members.intersection([country, *(match.firms if match else ())])
        return next(iter(own)) if len(own) == 1 else None

    def _read(self, text: str, role: str = "") -> Label:
        if role == "sector":
            return Label(text, {}, understood=True)
        plain = super()._read(text, role)
        if role in (*TERMS, "source", "country"):
            return plain
        for name, others in _splits(text):
            if not (match := self.firms.find(name)):
                continue
            around = self._words_around(others)
            if around is None or self._is_a_heading(name, match):
                continue
            firm = match.firms[0] if len(match.firms) == 1 else ""
            terms = around | {"country": firm} | ({f"cut {firm}": name} if match.is_cut else {})
            country = plain.terms.get("country") or plain.terms.get("hint")
            is_both = bool(country) and self.countries.find(name) == country
            if country and is_both != match.is_ticker:
                return plain  # a country's name, or a code such as ITG5EAC(SM) with a ticker in it
            if country and is_both:
                terms[f"or {firm}"] = country
            return Label(text, terms, understood=True)
        if _ADJUSTED.fullmatch(text) or plain.terms.get("field") == "adjusted":
            return Label(text, {"field": "adjusted", "instrument": PRICE}, understood=True)
        return plain

    def _words_around(self, others: Sequence[str]) -> dict[str, str] | None:
        """Return the terms of the words around a name, or None if they suggest another entity."""
        text = " ".join(x for x in others if x.lower().replace(".", "") not in _LEGAL_WORDS)
        label = super()._read(_ADJUSTED.sub("adj close", _OF_SHARES.sub("", text).strip()))
        if not label.understood or "country" in label.terms:
            return None
        terms = {kind: value for kind, value in label.terms.items() if kind not in ("role", "hint")}
        of_shares = _OF_SHARES.search(text) or terms.get("field") == "adjusted"
        return {"instrument": PRICE} | terms if of_shares else terms

    def _is_a_heading(self, name: str, match: Match) -> bool:
        """Return whether a word such as LOW or BID has its usual meaning and is not a ticker."""
        usual = super()._read(name)
        is_word = usual.understood and not usual.terms.keys() & {"country"}
        return is_word and not (name.isupper() and self.firms.members.issuperset(match.firms))


def _splits(text: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each run of words that may be a name, the longest first, with the other words."""
    parts = [part for part in _SEPARATOR.split(text) if part]
    if len(parts) > _MAX_WORDS:
        return
    if "_" in text:
        yield text, []  # an id
    for length in range(len(parts), 0, -1):
        for start in range(min(len(parts) - length, _MAX_WORDS_BEFORE_A_NAME) + 1):
            name, after = parts[start : start + length], parts[start + length :]
            if words(name[0]) and name[-1].lower() != "equity":
                yield " ".join(name), [*parts[:start], *after]


def of_members(candidates: Sequence[Candidate], firms: Firms, notes: Notes) -> list[Candidate]:
    """Decide which entity each series belongs to, and keep only those of the study's members.

    Series of unknown entities are kept too, to be reported later. A word such as MS is a ticker in
    a file of firms, and a country code in a file of countries. In a file of both, it is whichever
    of the two the study includes.
    """
    named = (_unambiguous(label.terms) for each in candidates for label in each.labels)
    if has_firms := not all(map(firms.is_country, filter(None, named))):
        for each in candidates:
            _prefer_the_firm(each, firms)
    codes = {code for each in candidates if (code := _clashing_country(each.terms))}
    has_countries = any(firms.is_country(_unambiguous(each.terms)) for each in candidates) or (
        not has_firms and len(codes) > 1 and all(map(firms.is_sovereign, codes))
    )
    kept = []
    for each in candidates:
        code, called = each.terms.get("country"), _name(each)
        if code and (country := _clashing_country(each.terms)):
            own = firms.members & {code, country}
            if has_firms != has_countries:
                code = code if has_firms else country
            elif len(own) == 1:
                [code] = own
            elif own:
                both = f"{called} ({firms.name(country)} or {firms.name(code)})"
                notes.add("Skipped, a country's code and a ticker (see prices.aliases)", both)
                continue
            each.terms["country"] = code
        if code and code not in firms.members:
            notes.add("Skipped, not in the study", f"{called} ({firms.name(code)})")
            continue
        if code and (cut := each.terms.get(f"cut {code}")):
            notes.add("Shortened names", f"{quoted(cut)} as {firms.name(code)}")
        kept.append(each)
    return kept


def _clashing_country(terms: Mapping[str, str]) -> str | None:
    """Return the country whose code equals the ticker of the firm in these terms, if any."""
    return terms.get(f"or {terms.get('country')}")


def _unambiguous(terms: Mapping[str, str]) -> str:
    """Return the firm or the country in these terms, or "" if it could be either."""
    return "" if _clashing_country(terms) else terms.get("country", "")


def _prefer_the_firm(series: Candidate, firms: Firms) -> None:
    """Assign a series that names a firm and a country to the firm: the country is its domicile."""
    named = [label.terms for label in series.labels if label.terms.get("country")]
    of_firms = [terms for terms in named if not firms.is_country(terms["country"])]
    sure = set(filter(None, map(_unambiguous, of_firms)))
    if len(own := sure or {terms["country"] for terms in of_firms}) == 1:
        # ES beside "Spain" is still the country.
        is_code = not sure and any(_unambiguous(x) == _clashing_country(of_firms[0]) for x in named)
        series.terms["country"] = str(_clashing_country(of_firms[0])) if is_code else own.pop()
        if sure:
            series.terms.pop(f"or {series.terms['country']}", None)
    elif not own and any(not key.understood for key in series.keys):
        series.terms["country"] = ""


def _name(series: Candidate) -> str:
    """Return the quoted part of a series' labels that names the entity, without the contract."""
    named = [label for label in series.labels if label.terms.get("country")]
    if not named:
        return series.name
    return quoted(re.split(r" (?:SNR|SR|SUB|CDS)\b", named[0].text)[0])
