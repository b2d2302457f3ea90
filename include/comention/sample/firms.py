"""The synthetic world's banks: their planted ties, the phrases of their news, and their study.

The names are invented, so that nothing false is said of a real bank. No phrase names a country,
which keeps this news out of the countries' networks. ``phrases`` explains the notation.
"""

from itertools import combinations
from typing import NamedTuple

from comention.home import Home
from comention.sample.world import Bloc

STUDY = "banks"
_CLASS = '[classes]\ninvented_bank = "company"\n\n[entities.invented_bank]\n'
_SETTINGS = f'\n[studies.{STUDY}]\nentities = ["invented_bank"]\n'


class Bank(NamedTuple):
    name: str
    seat: str
    attention: float  # its relative chance of being named at random
    spread_bp: float


BANKS = {
    "brevanta": Bank("Brevanta Bank", "ES", 2, 130),
    "drossmere": Bank("Drossmere Trust", "GB", 1, 70),
    "fennorath": Bank("Fennorath Bank", "DE", 1, 60),
    "isbrandel": Bank("Isbrandel Credit", "NL", 2, 55),
    "korrowin": Bank("Korrowin Bank", "US", 4, 65),
    "ossavelle": Bank("Ossavelle Bank", "FR", 1, 75),
    "quillhaven": Bank("Quillhaven Trust", "US", 2, 95),
    "tarnovesk": Bank("Tarnovesk Bank", "DE", 5, 110),
    "ulverane": Bank("Ulverane Savings", "GB", 1, 150),
    "zorlenta": Bank("Zorlenta Bank", "ES", 1, 180),
}

# Most ties cross a border, so that the banks' seats do not explain them.
GROUPS = (
    Bloc(("drossmere", "fennorath", "ossavelle"), "shipping loans"),
    Bloc(("brevanta", "zorlenta"), "a merger"),
    Bloc(("isbrandel", "quillhaven"), "mortgage bonds"),
    Bloc(("korrowin", "ulverane"), "a credit line"),
)
PLANTED_TIES = {tie: group for group in GROUPS for tie in combinations(sorted(group.members), 2)}

THEMES = ("deposit rates", "branch costs", "bond sales", "dividends", "trading income", "fees")
GOOD_HEADLINES = (
    "[Progress on|Hopes for|Good news on] {theme} [lifts|boosts|supports] {names}",
    "Shares of {names} [rise|recover|gain] [after|on] [talks|a report] about {theme}",
)
BAD_HEADLINES = (
    "[Doubts over|Quarrels over|Fears about] {theme} [hit|rattle|hurt] {names}",
    "[Investors dump|Funds shun|Traders sell] bonds of {names} [amid|over] worries about {theme}",
)
LEAD = (
    "{names} [discussed|reviewed|compared notes on] {theme} [this week|on a call with investors|at"
    " a meeting of creditors], with # billion at stake, [bankers|two directors|advisers] said.",
)
GOOD = (
    "[Profit|Lending|Interest income] at {name} [rose|climbed|improved] # percent in the"
    " [first|second|latest] quarter, [beating|topping] [forecasts|estimates] of # percent.",
    "{name} [raised|placed] # billion of [capital|covered bonds] [amid|on] [strong|solid] demand.",
)
BAD = (
    "[Profit|Lending|Interest income] at {name} [fell|dropped|slumped] # percent in the"
    " [first|second|latest] quarter, [missing|short of] [forecasts|estimates] of # percent.",
    "{name} [set aside|wrote off] # billion for [bad loans|loan losses], # percent of its capital.",
)
NEUTRAL = (
    "Bonds of {name} [yielded|paid] # percent, against # percent a [week|month|year] earlier.",
    "{name} [holds|reports] # billion of [deposits|mortgages], # times its [equity|reserves].",
)


def set_up(home: Home) -> None:
    """Add the banks to a home's ontology, and their study to its settings."""
    banks = "".join(
        f'{code} = {{ name = "{bank.name}", parent = "{bank.seat}" }}\n'
        for code, bank in BANKS.items()
    )
    home.create()
    (home.ontology / "invented-banks.toml").write_text(_CLASS + banks, encoding="utf-8")
    with home.settings_file.open("a", encoding="utf-8") as settings:
        settings.write(_SETTINGS)
