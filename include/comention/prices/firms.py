"""The firm that a vendor's name or ticker stands for."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from comention.ontology import Ontology
from comention.prices.countries import words

# Bloomberg's code of an exchange, with the ending that the ontology's tickers have there.
_EXCHANGES = """
    :US,UN,UQ,UW .AS:NA .AT:GA .AX:AT,AU .BR:BB .CO:DC .DE:GR,GY .HE:FH .HK:HK .IR:ID .IS:TI
    .JO:SJ .KS:KS .L:LN .LS:PL .MC:SM,SQ .MI:IM .OL:NO .PA:FP .SA:BZ .SI:SP .ST:SS .SW:SE,SW,VX
    .T:JP,JT .TO:CN,CT .VI:AV .WA:PW .PR:CK,CP
"""
_ENDINGS = {
    code: entry.partition(":")[0]
    for entry in _EXCHANGES.split()
    for code in entry.partition(":")[2].split(",")
}
_BLOOMBERG_SHARE = re.compile(r"(?i)(\S+)[ .]([A-Z]{2})")  # R puts dots for spaces
# An American exchange, as in NYSE:JPM, Datastream's U:JPM and @NTRS, and Refinitiv's JPM.N.
_AMERICAN = re.compile(r"(?i)^(?:NYSE|NASDAQ|U): ?|^@|\.(?:N|O|OQ|K|US)$")
_MIN_LETTERS_OF_A_CUT_WORD = 3


class Match(NamedTuple):
    """The firms that fit a text, and whether it is a ticker or a name that is cut short."""

    firms: list[str]
    is_ticker: bool = False
    is_cut: bool = False


class Firms:
    """Looks firms up for a study: in the user's aliases, then by ticker and by name.

    Firms outside the study are found too, so that none of them is taken for a member.
    """

    def __init__(
        self, ontology: Ontology, members: Collection[str], aliases: Mapping[str, str]
    ) -> None:
        self._ontology, self.members = ontology, frozenset(members)
        self._aliases = {"".join(words(alias)): code for alias, code in aliases.items()}

    def name(self, code: str) -> str:
        """Give the name of a firm or a country."""
        return self._ontology.entities[code].name

    def is_country(self, code: str) -> bool:
        """Tell a country's code from a firm's id."""
        return code in self._ontology.regions

    def is_sovereign(self, code: str) -> bool:
        """Tell whether a country is among those whose debt is usually quoted."""
        return code in self._ontology.sovereigns

    def find(self, text: str) -> Match | None:
        """Find the firms that a whole text can mean. A member goes before the others."""
        if alias := self._aliases.get("".join(words(text))):
            return Match([alias])
        if text in self.members and not self.is_country(text):
            return Match([text])
        tickers = self._with_ticker(text)
        named = [] if tickers and text.isupper() else self._called(text)
        if not (found := named or tickers or self._cut_short(text)):
            return None
        own = [code for code in found if code in self.members] or found
        return Match(own, is_ticker=bool(tickers and not named), is_cut=not (named or tickers))

    def _called(self, text: str) -> list[str]:
        other = self._ontology.find(text)  # a study may hold a central bank, or a state's fund
        is_member = other in self.members and not self.is_country(str(other))
        return [str(other)] if is_member else self._ontology.firms_named(text)

    def _with_ticker(self, text: str) -> list[str]:
        find = self._ontology.firms_with_ticker
        found = find(_AMERICAN.sub("", text)) or self._at_home.get(text.upper(), [])
        share = _BLOOMBERG_SHARE.fullmatch(text)
        if not found and share and (ending := _ENDINGS.get(share[2].upper())) is not None:
            ticker = share[1].replace("/", ".").rstrip(".")
            # SEBA is SEB-A elsewhere.
            found = find(ticker + ending) or find(f"{ticker[:-1]}-{ticker[-1:]}{ending}")
        # In lower case, most tickers are words.
        return [code for code in found if text.isupper() or code in self.members]

    @cached_property
    def _at_home(self) -> dict[str, list[str]]:
        """Give the members' tickers without the ending of their exchange: DBK for DBK.DE."""
        found: dict[str, list[str]] = {}
        for code in sorted(self.members):
            for bare in {ticker.rpartition(".")[0] for ticker in self._ontology.tickers_of(code)}:
                found.setdefault(bare, []).append(code)
        return found

    def _cut_short(self, text: str) -> list[str]:
        """Find the firms whose name Datastream may have shortened to "WELLS FAR"."""
        first, *later = words(text) or [""]
        if not later:
            return []

        def fits(cut: str, word: str) -> bool:
            return cut == word or (len(cut) >= _MIN_LETTERS_OF_A_CUT_WORD and word.startswith(cut))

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
