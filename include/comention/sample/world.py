"""The synthetic world's ground truth: its countries, and the ties and storylines planted in it.

There is a storyline for each kind of tie that a report distinguishes. The storylines are
model-written and fictional. ``phrases`` explains their notation.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations
from typing import Literal, NamedTuple

from comention.windows import Window


class Storyline(NamedTuple):
    """A pair of countries, and the headlines and opening sentences of its articles."""

    kind: Literal["round-ups", "one story", "change", "breakout"]
    pair: tuple[str, str]
    theme: str
    openings: tuple[tuple[str, str], ...]


ROUND_UPS = Storyline(
    "round-ups",
    ("PH", "TH"),
    "bond auctions",
    (
        (
            "The week in [bond|credit|debt] markets",
            "Bond yields [rose|fell|were mixed] last week in {everyone}.",
        ),
    ),
)

ONE_STORY = Storyline(
    "one story",
    ("BE", "RO"),
    "bank lending",
    (
        (
            "Belgian insurer [bids for|makes takeover bid for|moves to buy] Romanian savings bank",
            "An insurer from Belgium [offered|has offered|bid] # billion [in cash|in shares] for"
            " the [oldest|best-known] savings bank in Romania, in a takeover that [would"
            " unite|unites] two networks of rural branches. [Regulators|Supervisors] [must"
            " still|have yet to] approve the takeover, [said|according to] the insurer's chairman,"
            " who [promised|pledged] to keep the brand, the headquarters and all jobs.",
        ),
    ),
)

CHANGE = Storyline(
    "change",
    ("JP", "KR"),
    "chip exports",
    (
        (
            "Japan puts a tariff on South Korean memory chips",
            "Japan [imposed|announced] a tariff of # percent on memory chips from South Korea,"
            " saying that a state subsidy had let its makers undercut every rival.",
        ),
        (
            "South Korea threatens to answer Japanese duties",
            "South Korea [warned|told] Japan that it would answer the tariff with duties on cars"
            " and machine tools unless the measure is withdrawn within [six|eight] weeks.",
        ),
        (
            "Factories run short as Japan and South Korea quarrel",
            "The tariff dispute between Japan and South Korea has [strained|disrupted] the supply"
            " chain for phones, and assemblers hold parts for only [nine|twelve] more days.",
        ),
        (
            "Trade talks between Japan and South Korea break down",
            "Negotiators from Japan and South Korea [parted|went home] without a deal on the chip"
            " subsidy, and neither side would name a date for another round.",
        ),
        (
            "South Korea offers its chip makers cheap credit against Japan",
            "South Korea will [widen|double] its subsidy for chip makers who lost orders in Japan,"
            " and guarantee # billion of credit along their supply chain.",
        ),
        (
            "Japanese carmakers plead for South Korean parts",
            "Carmakers in Japan [asked|urged] their government to exempt sensors made in South"
            " Korea from the tariff, because no other supply chain can replace them.",
        ),
        (
            "Ports count the cost of the Japanese and South Korean quarrel",
            "Container traffic from South Korea to Japan has [fallen|dropped] # percent since the"
            " tariff took effect, harbour masters said, and ferries sail half empty.",
        ),
    ),
)

BREAKOUT = Storyline(
    "breakout",
    ("AT", "HU"),
    "bank lending",
    (
        (
            "Run on an Austrian lender's branches in Hungary",
            "Depositors queued at dawn in Hungary after a lender from Austria admitted a hole of #"
            " billion in its accounts, and cash machines were empty by noon.",
        ),
        (
            "Hungary asks Austria to pay for a bailout",
            "Hungary demanded that Austria fund the bailout, since the parent company's supervisors"
            " had overlooked warnings for [three|four] years.",
        ),
        (
            "Austria weighs a guarantee for Hungarian savers",
            "Austria may guarantee depositors in Hungary up to a ceiling, two people close to the"
            " overnight cabinet meeting said.",
        ),
        (
            "Auditors from Austria arrive in Hungary",
            "Austria sent auditors to Hungary to value # billion of mortgages before parliament"
            " votes on any bailout.",
        ),
        (
            "Hungary limits transfers to Austria",
            "Hungary capped transfers to Austria by decree, to keep depositors from moving their"
            " savings across the border.",
        ),
        (
            "Austrian bondholders face losses on Hungarian unit",
            "Pension funds in Austria would lose # percent under the bailout that Hungary has"
            " drafted, lawyers for the bondholders complained.",
        ),
        (
            "Hungarian shops refuse Austrian bank's cards",
            "Retailers across Hungary stopped accepting cards issued by the lender from Austria,"
            " leaving depositors unable to buy groceries or fuel.",
        ),
        (
            "Austria and Hungary seek a buyer",
            "Ministers of Austria and Hungary sounded out three rivals about buying the healthy"
            " branches, which would shrink the bailout to # billion.",
        ),
    ),
)


class Country(NamedTuple):
    name: str
    adjective: str
    attention: float  # its relative chance of being named at random
    spread_bp: float


COUNTRIES = {
    "AR": Country("Argentina", "Argentine", 2, 900),
    "AT": Country("Austria", "Austrian", 1, 18),
    "AU": Country("Australia", "Australian", 2, 20),
    "BE": Country("Belgium", "Belgian", 1, 25),
    "BR": Country("Brazil", "Brazilian", 3, 170),
    "CL": Country("Chile", "Chilean", 1, 60),
    "CN": Country("China", "Chinese", 7, 65),
    "CO": Country("Colombia", "Colombian", 1, 190),
    "CZ": Country("Czechia", "Czech", 1, 35),
    "DE": Country("Germany", "German", 6, 12),
    "DK": Country("Denmark", "Danish", 1, 12),
    "ES": Country("Spain", "Spanish", 3, 45),
    "FI": Country("Finland", "Finnish", 1, 20),
    "FR": Country("France", "French", 4, 35),
    "GB": Country("Britain", "British", 5, 25),
    "GR": Country("Greece", "Greek", 2, 75),
    "HU": Country("Hungary", "Hungarian", 1, 120),
    "ID": Country("Indonesia", "Indonesian", 1, 80),
    "IE": Country("Ireland", "Irish", 1, 22),
    "IT": Country("Italy", "Italian", 3, 85),
    "JP": Country("Japan", "Japanese", 4, 22),
    "KR": Country("South Korea", "South Korean", 2, 32),
    "KZ": Country("Kazakhstan", "Kazakh", 1, 100),
    "MX": Country("Mexico", "Mexican", 2, 115),
    "MY": Country("Malaysia", "Malaysian", 1, 45),
    "NL": Country("the Netherlands", "Dutch", 2, 13),
    "NO": Country("Norway", "Norwegian", 1, 11),
    "PE": Country("Peru", "Peruvian", 1, 80),
    "PH": Country("the Philippines", "Philippine", 1, 65),
    "PL": Country("Poland", "Polish", 2, 65),
    "PT": Country("Portugal", "Portuguese", 1, 40),
    "QA": Country("Qatar", "Qatari", 1, 38),
    "RO": Country("Romania", "Romanian", 1, 160),
    "SE": Country("Sweden", "Swedish", 1, 14),
    "TH": Country("Thailand", "Thai", 1, 42),
    "TR": Country("Turkey", "Turkish", 2, 280),
    "UA": Country("Ukraine", "Ukrainian", 2, 1400),
    "US": Country("the United States", "American", 8, 35),
    "VN": Country("Vietnam", "Vietnamese", 1, 110),
    "ZA": Country("South Africa", "South African", 2, 210),
}


@dataclass(frozen=True)
class Bloc:
    """Countries, or banks, that share news on a theme and a market factor during some months."""

    members: tuple[str, ...]
    theme: str
    strength: float = 1
    months: range = range(7)  # 0 is the sample's first month, and 6 the current one


BLOCS = (
    Bloc(("ES", "GR", "IT", "PT"), "joint borrowing", strength=1.5),
    Bloc(("CZ", "HU", "PL"), "gas supplies", strength=2),
    Bloc(("AR", "BR", "CO"), "farm exports"),
    Bloc(("ID", "TR", "ZA"), "capital outflows", strength=1.5),
    Bloc(("KZ", "NO", "QA"), "oil revenue"),
    Bloc(("AU", "CL", "CN", "PE"), "copper demand"),
    Bloc(("DE", "FR", "NL"), "banking rules"),
    Bloc(("MX", "US"), "car tariffs", strength=3),
    Bloc(("FI", "SE"), "property loans", strength=4),
    Bloc(("JP", "KR", "MY"), "chip exports", strength=3, months=range(5, 7)),
    Bloc(("GB", "IE"), "customs fees", strength=4, months=range(3)),
)


@dataclass(frozen=True)
class World:
    """A synthetic world that covers six complete months, and the current one up to yesterday."""

    today: date
    seed: int = 1
    languages: tuple[str, ...] = ("en",)  # used equally for financial news: en, ru or zh

    @property
    def window(self) -> Window:
        """The window of the latest monthly run."""
        return Window.last_reported(self.today)

    @property
    def days(self) -> list[date]:
        """Every day that has news, oldest first."""
        first = self.window.shift(-3).start
        return [first + timedelta(days=n) for n in range((self.today - first).days)]

    def blocs_on(self, day: date) -> list[Bloc]:
        """List the blocs that are in the news and the market on a day."""
        first = self.window.shift(-3).start
        month = (day.year - first.year) * 12 + day.month - first.month
        return [bloc for bloc in BLOCS if min(month, 6) in bloc.months]

    @property
    def storylines(self) -> dict[Storyline, list[date]]:
        """Each storyline, with a day for each of its articles."""
        month = self.window.last_day.replace(day=1)
        return {
            ROUND_UPS: [day for day in self.days if day.weekday() == 0],
            ONE_STORY: [month + timedelta(days=10 + n // 2) for n in range(8)],
            CHANGE: [month + timedelta(days=4 * n // 3) for n in range(21)],
            BREAKOUT: sorted(self.days[-2:] * 4),
        }

    def planted_ties(self, window: Window, *, storylines: bool = True) -> set[tuple[str, str]]:
        """List the pairs that a perfect analysis of the window would link, thin ones included."""
        blocs = {
            bloc
            for day in self.days
            if window.start <= day < window.end
            for bloc in self.blocs_on(day)
        }
        return {pair for bloc in blocs for pair in combinations(sorted(bloc.members), 2)} | {
            storyline.pair
            for storyline, days in self.storylines.items()
            if storylines and any(window.start <= day < window.end for day in days)
        }
