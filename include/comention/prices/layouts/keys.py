"""The series of a long table: rows that share their keys, and the country that those name."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.prices.layouts.grid import Kind
from comention.prices.layouts.labels import Label, Labels, merge
from comention.prices.layouts.layout import Table

_MANY_UNKNOWN = 5  # names; with more, a file is mostly of companies


@dataclass(frozen=True)
class Group:
    """The rows of a long table that have the same cells in every key column."""

    rows: NDArray[np.int_]
    keys: list[Label]
    entities: list[Label]  # the keys that are names or tickers
    terms: dict[str, str]

    @property
    def stranger(self) -> str:
        """Its name if that is no country's, without digits, so that all its tenors share it."""
        if any("country" in name.terms for name in self.entities):
            return ""
        unknown = "".join(name.text for name in self.entities if not name.understood)
        return "".join(letter for letter in unknown if not letter.isdigit())


def find_groups(table: Table, roles: dict[int, str], labels: Labels) -> list[Group]:
    """Split a table by its key columns, ``roles``. A company gets the country ``""``."""
    if not roles:
        return [Group(table.rows, [], [], {})]
    grid, groups = table.grid, []
    rows = table.rows[(grid.kinds[table.rows] >= Kind.DATE).any(axis=1)]
    cells = pd.DataFrame({column: grid.codes[rows, column] for column in roles})
    for places in cells.groupby([*roles], sort=False).indices.values():
        keys = {at: labels.read(grid.text(rows[places[0]], at), role) for at, role in roles.items()}
        entities = [key for at, key in keys.items() if roles[at] == "entity"]
        groups.append(Group(rows[places], [*keys.values()], entities, merge([*keys.values()])))
    for group in _companies(groups):
        group.terms["country"] = ""
    return groups


def _companies(groups: list[Group]) -> list[Group]:
    """Find the groups that are companies.

    Beside companies a country column gives the domicile, and BA is Boeing, not Bosnia.
    """
    residents = defaultdict(set)
    for group in groups:
        residents[group.terms.get("country")].add(group.stranger)
    unknown = {name for names in residents.values() for name in names if name}
    domiciles = any(len(names) > 1 for country, names in residents.items() if country)

    def is_company(group: Group) -> bool:
        if group.stranger:
            return domiciles
        naming = [key for key in group.keys if "country" in key.terms]
        if not naming or not all(key in group.entities and "bare" in key.terms for key in naming):
            return False
        long_name = any(" " in name.text and not name.understood for name in group.entities)
        return long_name or len(unknown) > max(_MANY_UNKNOWN, len(residents))

    return [group for group in groups if is_company(group)]
