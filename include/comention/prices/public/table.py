"""The result of reading a public source's table of quotes."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from comention.wording import counted, listed


@dataclass(frozen=True)
class PublicQuotes:
    """Spreads in basis points by country and day, with the unrecognised names and notes."""

    series: dict[str, pd.Series]
    unknown: Counter[str]  # the number of quotes skipped for each name
    notes: list[str]

    def __str__(self) -> str:
        parts = [counted(sum(map(len, self.series.values())), "quote")]
        if self.series:
            last = max(own.index[-1] for own in self.series.values())
            countries = counted(len(self.series), "country", "countries")
            parts[0] += f" of {countries}, up to {last:%Y-%m-%d}"
        if self.unknown:
            parts.append(f"not known as countries: {listed([*map(repr, self.unknown)], 5)}")
        return "; ".join([*parts, *self.notes])
