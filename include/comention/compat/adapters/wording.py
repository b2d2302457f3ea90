"""The released signatures of the price reader's own ``counted`` and ``listed``."""

from collections.abc import Iterable
from itertools import islice

from comention import wording


def counted(number: int, one: str, many: str = "") -> str:
    """Use comention.wording.counted."""
    return wording.counted(number, one, many)


def listed(examples: Iterable[str], total: int, separator: str = "; ") -> str:
    """Use comention.wording.listed."""
    return wording.listed(list(islice(examples, 12)), total=total, separator=separator)
