"""The pairs whose share of the news changed in a window's last month, each with its reasons."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd

from comention.report.why.explanation import Explanation
from comention.report.wording import roughly
from comention.windows import Window

_DESCRIBED = 30  # solid changes, after which only those of watched countries are explained
_NOTICEABLE_RATIO = 1.2  # between the expected count and what a reader works out from the days


@dataclass(frozen=True)
class Change:
    """A pair that ``grew`` or ``faded`` by the test of the last month against the two before."""

    a: str
    b: str
    name: str
    change: str
    n_before: int
    n_after: int
    expected: float  # articles in the last month, had the pair kept up with the other news
    q_value: float
    correlation: float | None  # of the two spreads, over the window
    by_day: Mapping[date, int]  # over the window
    why: Explanation  # of the months in which it was the larger

    @property
    def title(self) -> str:
        """The pair and what happened to it, such as ``Cyprus–Russia grew``."""
        return f"{self.name} {self.change}"

    def at_earlier_rate(self, window: Window) -> str:
        """Give a sentence to append on the expected count, and on why it is not the daily rate."""
        if not self.n_before:
            return ""
        earlier, last = window.parts()
        by_days = self.n_before * last.days / earlier.days
        usual = by_days / _NOTICEABLE_RATIO <= self.expected <= by_days * _NOTICEABLE_RATIO
        if usual or roughly(by_days) == roughly(self.expected):
            return f" The earlier rate would give {roughly(self.expected)}."
        return (
            f" The earlier rate would give {roughly(by_days)}, or {roughly(self.expected)} as there"
            f" was {'more' if self.expected > by_days else 'less'} news."
        )


def describe_changes(
    tested: pd.DataFrame,
    links: pd.DataFrame,
    window: Window,
    names: Mapping[str, str],
    watch: Collection[str],
    explain: Callable[[str, str, Window], Explanation],
    by_day: Callable[[str, str], Mapping[date, int]],
) -> Iterator[Change]:
    """Explain the significant changes, which come largest first."""
    correlations = links[links["method"] == "calibrated"].set_index(["a", "b"])["correlation"]
    copied = ("a", "b", "change", "n_before", "n_after", "expected", "q_value")
    earlier, last = window.parts()
    solid = 0
    for row in tested.to_dict("records"):
        a, b = row["a"], row["b"]
        if solid < _DESCRIBED or a in watch or b in watch:
            why = explain(a, b, last if row["change"] == "grew" else earlier)
            solid += not why.thin
            correlation = correlations.get((a, b))
            yield Change(
                **{name: row[name] for name in copied},
                name=f"{names[a]}–{names[b]}",
                correlation=None if pd.isna(correlation) else correlation,
                by_day=by_day(a, b),
                why=why,
            )
