"""Finds a tie's themes: the terms, companies, institutions and people that distinguish it."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Entity kinds that are never themes: places only say where a story happens, and currencies and
# indexes only repeat their country.
NO_THEMES = frozenset(
    {"country", "continent", "region", "city", "subdivision", "currency", "index", "stock"}
)
_MIN_SHARE = 0.25  # of the tie's articles
_MIN_DOCUMENTS = 3
_MIN_LIFT = 1.5  # a theme must be this many times as frequent as in the other articles
_SIGNIFICANT = 0.001  # strict, since about thirty entities are tested for each tie
_MAX_THEMES = 5
_LOG_NEGLIGIBLE = -40  # a term this much smaller than the first does not change the sum


class Theme(NamedTuple):
    """An entity of the ontology, and how many of the tie's examined documents name it."""

    entity: str
    name: str
    documents: int


def least_documents(documents: int) -> int:
    """Return how many of a pair's documents must name a term for it to be listed as a theme.

    That is a quarter of them, and at least three.
    """
    return max(_MIN_DOCUMENTS, math.ceil(_MIN_SHARE * documents))


def rank_themes(
    themes: Iterable[Theme], documents: int, elsewhere: Mapping[str, int], others: int
) -> list[Theme]:
    """Return the themes that are unusually frequent in a tie, the most significant first.

    ``documents`` is the number of the tie's documents, and ``others`` the number of the period's
    other documents. ``elsewhere`` counts each entity in those other documents.

    >>> found = [Theme("bank", "bank", 9), Theme("bailout", "bailout", 6)]
    >>> rank_themes(found, 10, {"bank": 800, "bailout": 20}, 1000)
    [Theme(entity='bailout', name='bailout', documents=6)]
    """
    ranked = []
    for theme in themes:
        outside = min(elsewhere[theme.entity], others)
        if theme.documents * others < _MIN_LIFT * outside * documents:
            continue
        log_p = log_tail(theme.documents, documents, theme.documents + outside, documents + others)
        # With almost no other news, no count can be significant, so keep the frequent themes.
        if log_p < math.log(_SIGNIFICANT) or others < _MIN_DOCUMENTS:
            ranked.append((round(log_p, 9), -theme.documents, theme))
    chosen: list[Theme] = []
    for *_, theme in sorted(ranked):
        if not any(f" {theme.name} " in f" {better.name} " for better in chosen):
            chosen.append(theme)  # "debt" adds nothing to "debt crisis"
    return chosen[:_MAX_THEMES]


def log_tail(hits: int, drawn: int, marked: int, total: int) -> float:
    """Return the log probability of drawing ``hits`` or more marked items (hypergeometric tail).

    SciPy has this function too, but importing it takes longer than the ``why`` command runs.

    >>> round(math.exp(log_tail(2, 2, 2, 4)), 4)
    0.1667
    """
    logs: list[float] = []
    for n in range(max(hits, drawn + marked - total), min(drawn, marked) + 1):
        logs.append(_log_choose(marked, n) + _log_choose(total - marked, drawn - n))
        if logs[-1] < logs[0] + _LOG_NEGLIGIBLE:  # the terms only fall from here on
            break
    top = max(logs)
    return top + math.log(sum(math.exp(each - top) for each in logs)) - _log_choose(total, drawn)


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
