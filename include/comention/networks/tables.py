"""Data frames as plain values."""

from typing import Any

import pandas as pd


def plain_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Python's own types, with None for an undefined value.

    >>> plain_rows(pd.DataFrame({"k": [1, 2], "z": [0.5, float("nan")]}))
    [{'k': 1, 'z': 0.5}, {'k': 2, 'z': None}]
    """
    return table.astype(object).where(table.notna(), None).to_dict("records")
