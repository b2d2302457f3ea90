"""What is true in the synthetic world: its countries and the ties planted among them."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

from comention.sample.storylines import BREAKOUT, CHANGE, ONE_STORY, ROUND_UPS, Storyline
from comention.windows import Window


class Country(NamedTuple):
    name: str
    adjective: str
    attention: float  # how often the news names it by chance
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
    """Countries that share stories and a market factor, for a theme and a time."""

    members: tuple[str, ...]
    theme: str
    strength: float = 1
    months: range = range(7)  # counted from the sample's first; the seventh is still running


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
    """Six whole months and the current one, up to yesterday."""

    today: date
    seed: int = 1
    languages: tuple[str, ...] = ("en",)  # of the financial news, in equal shares: also ru and zh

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
            CHANGE: [month + timedelta(days=2 * n) for n in range(14)],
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
