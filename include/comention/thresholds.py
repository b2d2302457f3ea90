"""The analysis settings that a user may change for one result. Quick to import.

The options of ``compute``, the form of ``recompute_window`` and the explorer's sliders are all made
from this list. Defaults and limits are in ``settings.analysis``.
"""

from typing import NamedTuple

# The verdict uses precision at this k. It is fixed in advance, so nobody picks the best of 500.
VERDICT_K = 50
# Among few firms, 50 pairs would be nearly all, and any two rankings would share them.
VERDICT_KS = (VERDICT_K, 20, 10, 5)
PAIRS_PER_K = 3


class Slider(NamedTuple):
    """A threshold that redraws a stored result's links, with its useful range."""

    name: str
    label: str
    least: float
    most: float
    step: float


SLIDERS = {
    "paper": (
        Slider("z_threshold", "Minimum z", 0, 40, 0.5),
        Slider("correlation_threshold", "Minimum correlation", 0, 1, 0.01),
    ),
    "calibrated": (
        Slider("false_discovery_rate", "False discovery rate", 0.005, 0.5, 0.005),
        Slider("min_days", "Minimum days", 1, 30, 1),
        Slider("min_lift", "Minimum lift", 1, 10, 0.1),
    ),
}

# Each threshold with its type. min_mentions has no slider, since it needs the documents again.
THRESHOLDS: dict[str, type] = {
    **{slider.name: type(slider.step) for sliders in SLIDERS.values() for slider in sliders},
    "min_mentions": int,
}


# A text of fewer words, such as a paywalled feed's title and summary, seldom names anything twice.
SHORT_TEXT_WORDS = 100


def verdict_k(compared: int, *, of_a_study: bool) -> int:
    """Return the k for the verdict, given the number of pairs that are in both rankings.

    >>> [verdict_k(pairs, of_a_study=True) for pairs in (9, 45, 149, 150)]
    [5, 10, 20, 50]
    """
    fitting = (k for k in VERDICT_KS if not of_a_study or PAIRS_PER_K * k <= compared)
    return next(fitting, VERDICT_KS[-1])
