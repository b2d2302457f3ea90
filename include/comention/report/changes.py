"""The pairs whose share of the news changed in a window's last month, with explanations."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd

from comention.report.why.explanation import Explanation
from comention.report.wording import roughly
from comention.windows import Window

# After this many changes that are not thin, only changes of watched countries are explained.
_MAX_EXPLAINED = 30
# If the expected count differs by more than this ratio from the count that the earlier daily rate
# gives, the report explains the difference.
_NOTICEABLE_RATIO = 1.2


@dataclass(frozen=True)
class Change:
    """A pair that ``grew`` or ``faded`` in the last month, tested against the two months before."""

    a: str
    b: str
    name: str
    change: str
    n_before: int
    n_after: int
    expected: float  # articles in the last month, had the pair's share of the news stayed the same
    q_value: float
    correlation: float | None  # between the two countries' spreads, over the window
    by_day: Mapping[date, int]  # articles on each day of the window
    why: Explanation  # covers the last month if the pair grew, and the earlier months if it faded

    @property
    def title(self) -> str:
        """The pair and what happened to it, such as ``Cyprus–Russia grew``."""
        return f"{self.name} {self.change}"

    def at_earlier_rate(self, window: Window) -> str:
        """Return a sentence on the expected count, with a leading space for appending.

        If the volume of news changed, the sentence also gives the count at the earlier daily rate.
        It is empty if the pair had no earlier articles.
        """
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
    """Yield the significant changes with their explanations. ``tested`` is sorted largest first."""
    correlations = links[links["method"] == "calibrated"].set_index(["a", "b"])["correlation"]
    copied = ("a", "b", "change", "n_before", "n_after", "expected", "q_value")
    earlier, last = window.parts()
    solid = 0
    for row in tested.to_dict("records"):
        a, b = row["a"], row["b"]
        if solid < _MAX_EXPLAINED or a in watch or b in watch:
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
