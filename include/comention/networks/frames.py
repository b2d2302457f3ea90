"""Checking data frames, and turning them into plain values."""

from typing import Any

import pandas as pd

from comention.errors import InputError


def require_columns(table: object, name: str, columns: list[str]) -> None:
    """Raise ``InputError`` unless ``table`` is a data frame with each column exactly once."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The {name} must be a pandas data frame, not a {type(table).__name__}.")
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"The {name} have no column {', '.join(missing)}.")
    if twice := [column for column in columns if list(table).count(column) > 1]:
        raise InputError(f"The {name} have more than one column {', '.join(twice)}.")


def plain_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Turn a table into dicts of Python's own types, with None for an undefined value.

    >>> plain_rows(pd.DataFrame({"k": [1, 2], "z": [0.5, float("nan")]}))
    [{'k': 1, 'z': 0.5}, {'k': 2, 'z': None}]
    """
    return table.astype(object).where(table.notna(), None).to_dict("records")
