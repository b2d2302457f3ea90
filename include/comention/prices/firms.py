"""Resolves a vendor's name or ticker to a firm."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from comention.ontology import Ontology
from comention.prices.countries import words

# Each ticker suffix that the ontology uses, with Bloomberg's codes for that exchange.
_EXCHANGES = """
    :US,UN,UQ,UW .AS:NA .AT:GA .AX:AT,AU .BR:BB .CO:DC .DE:GR,GY .HE:FH .HK:HK .IR:ID .IS:TI
    .JO:SJ .KS:KS .L:LN .LS:PL .MC:SM,SQ .MI:IM .OL:NO .PA:FP .SA:BZ .SI:SP .ST:SS .SW:SE,SW,VX
    .T:JP,JT .TO:CN,CT .VI:AV .WA:PW .PR:CK,CP
"""
_SUFFIXES = {
    code: entry.partition(":")[0]
    for entry in _EXCHANGES.split()
    for code in entry.partition(":")[2].split(",")
}
_BLOOMBERG_SHARE = re.compile(r"(?i)(\S+)[ .]([A-Z]{2})")  # R replaces spaces with dots
# An American exchange, as in NYSE:JPM, Datastream's U:JPM and @NTRS, and Refinitiv's JPM.N.
_AMERICAN = re.compile(r"(?i)^(?:NYSE|NASDAQ|U): ?|^@|\.(?:N|O|OQ|K|US)$")
_MIN_TRUNCATED_LETTERS = 3


class Match(NamedTuple):
    """The firms that match a text, and whether it matched as a ticker or as a truncated name."""

    firms: list[str]
    is_ticker: bool = False
    is_cut: bool = False


class Firms:
    """Looks up firms for a study: in the user's aliases, then by ticker and by name.

    Firms outside the study are found too, so that they are not mistaken for members.
    """

    def __init__(
        self, ontology: Ontology, members: Collection[str], aliases: Mapping[str, str]
    ) -> None:
        self._ontology, self.members = ontology, frozenset(members)
        self._aliases = {"".join(words(alias)): code for alias, code in aliases.items()}

    def name(self, code: str) -> str:
        """Return the name of a firm or a country."""
        return self._ontology.entities[code].name

    def is_country(self, code: str) -> bool:
        """Return whether a code is a country's code rather than a firm's id."""
        return code in self._ontology.regions

    def is_sovereign(self, code: str) -> bool:
        """Return whether a country is among those whose debt is usually quoted."""
        return code in self._ontology.sovereigns

    def find(self, text: str) -> Match | None:
        """Find the firms that the entire text can refer to, preferring members of the study."""
        if alias := self._aliases.get("".join(words(text))):
            return Match([alias])
        if text in self.members and not self.is_country(text):
            return Match([text])
        tickers = self._with_ticker(text)
        named = [] if tickers and text.isupper() else self._with_name(text)
        if not (found := named or tickers or self._with_truncated_name(text)):
            return None
        own = [code for code in found if code in self.members] or found
        return Match(own, is_ticker=bool(tickers and not named), is_cut=not (named or tickers))

    def _with_name(self, text: str) -> list[str]:
        other = self._ontology.find(text)  # a study may include a central bank or a state fund
        is_member = other in self.members and not self.is_country(str(other))
        return [str(other)] if is_member else self._ontology.firms_named(text)

    def _with_ticker(self, text: str) -> list[str]:
        find = self._ontology.firms_with_ticker
        found = find(_AMERICAN.sub("", text)) or self._by_bare_ticker.get(text.upper(), [])
        share = _BLOOMBERG_SHARE.fullmatch(text)
        if not found and share and (ending := _SUFFIXES.get(share[2].upper())) is not None:
            ticker = share[1].replace("/", ".").rstrip(".")
            # Bloomberg's SEBA is written SEB-A elsewhere.
            found = find(ticker + ending) or find(f"{ticker[:-1]}-{ticker[-1:]}{ending}")
        # In lower case most tickers are ordinary words, so only members match then.
        return [code for code in found if text.isupper() or code in self.members]

    @cached_property
    def _by_bare_ticker(self) -> dict[str, list[str]]:
        """The members by their tickers without the exchange suffix, such as DBK for DBK.DE."""
        found: dict[str, list[str]] = {}
        for code in sorted(self.members):
            for bare in {ticker.rpartition(".")[0] for ticker in self._ontology.tickers_of(code)}:
                found.setdefault(bare, []).append(code)
        return found

    def _with_truncated_name(self, text: str) -> list[str]:
        """Find the one firm whose name Datastream may have truncated, as in "WELLS FAR"."""
        first, *later = words(text) or [""]
        if not later:
            return []

        def fits(cut: str, word: str) -> bool:
            return cut == word or (len(cut) >= _MIN_TRUNCATED_LETTERS and word.startswith(cut))

        names = self._names_by_first_word.get(first, [])
        found = {
            code for rest, code in names if len(rest) == len(later) and all(map(fits, later, rest))
        }
        return sorted(found) if len(found) == 1 else []

    @cached_property
    def _names_by_first_word(self) -> dict[str, list[tuple[list[str], str]]]:
        found: dict[str, list[tuple[list[str], str]]] = {}
        for entity in self._ontology.entities.values():
            for name in entity.names if entity.kind == "company" else ():
                first, *rest = words(name) or [""]
                found.setdefault(first, []).append((rest, entity.id))
        return found
