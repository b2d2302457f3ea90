"""What the rows above a table say about each of its value columns."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from comention.prices.layouts.columns import Columns
from comention.prices.layouts.labels import Label, Labels, merge
from comention.prices.layouts.layout import Header


@dataclass
class Above:
    """The labels above one value column, lowest first."""

    alone: bool  # the only value column of its dates
    own: list[Label] = field(default_factory=list)
    around: list[Label] = field(default_factory=list)  # titles and merged cells that span it

    def terms(self, names: Sequence[Label], *, long: bool) -> dict[str, str]:
        """Merge what the labels say: own headings first, then titles, then ``names``."""
        terms = merge(self.around)
        for name in names:
            told = merge([name])
            if told.get("tenor", "").endswith("M"):  # cds_3m.csv holds three months of quotes
                del told["tenor"]
            terms = told | terms
        for kind in ("country", "hint", "source", "sector", "debt"):
            terms.pop(kind, None)
        if "instrument" in terms:  # a title or a name tells less surely than a heading
            terms["about"] = terms.pop("instrument")
        terms |= merge(self.own, trust_first=True)
        if long:
            return {kind: value for kind, value in terms.items() if kind not in ("country", "hint")}
        if self.alone or (self.own and all(label.understood for label in self.own)):
            # The nearest name counts even if it is unknown: a title above it must not stand in.
            nearest = next(
                (x for x in self.around if "country" in x.terms or not x.understood), None
            )
            if nearest and "country" in nearest.terms:
                terms.setdefault("country", nearest.terms["country"])
        return terms


def labels_above(header: Header, columns: Columns, labels: Labels) -> dict[int, Above]:
    """Sort a header's labels into each value column's own headings and the titles over it."""
    sharing = Counter(columns.values.values())
    above = {column: Above(sharing[dates] == 1) for column, dates in columns.values.items()}
    fullest = max(map(len, header), default=0)
    for height, row in enumerate(reversed(header)):
        places = sorted(row)
        # A row may have a heading of its own, as in "Currency | E | E".
        side = row[places[0]] if height and len(row) > 1 and places[0] not in above else None
        if side and len(row) == 2 and (not side.understood or side.role == "source"):
            continue  # "Exported by | Jordan"
        for column, dates in columns.values.items():
            over_dates = None if dates is None else row.get(dates)
            role = lead.role if (lead := side or over_dates) else ""
            left = bisect_right(places, column) - 1
            if column in row and 2 * len(row) > fullest:
                above[column].own.append(labels.read(row[column].text, role))
            elif over_dates and len(sharing) > 1 and (dates or 0) > column:
                above[column].around.append(over_dates)  # pairs of value and date
            elif left >= 0 and (height or places[left] == dates or len(row) == 1):
                spanning = row[places[left]].text
                above[column].around.append(labels.read(spanning, role if left else ""))
    return above
