"""What a tie is about: the terms, companies, institutions and people that set it apart."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Places say where a story is, and currencies and indexes only repeat their country.
NO_THEMES = frozenset(
    {"country", "continent", "region", "city", "subdivision", "currency", "index", "stock"}
)
_LEAST_SHARE, _LEAST_DOCUMENTS = 0.25, 3  # of the tie's articles
_LEAST_LIFT = 1.5  # times its share of the other articles
_SIGNIFICANT = 0.001  # strict, since some thirty entities are tried for each tie
_MOST = 5
_LOG_NEGLIGIBLE = -40  # a term so much smaller than the first changes no digit of a sum


class Theme(NamedTuple):
    """An entity of the ontology, and how many of the tie's examined documents name it."""

    entity: str
    name: str
    documents: int


def least_documents(documents: int) -> int:
    """Say in how many of a tie's documents a theme must be: a quarter, and three at least."""
    return max(_LEAST_DOCUMENTS, math.ceil(_LEAST_SHARE * documents))


def rank_themes(
    themes: Iterable[Theme], documents: int, elsewhere: Mapping[str, int], others: int
) -> list[Theme]:
    """Order themes by how unlikely their count in a tie's ``documents`` is, and drop the usual.

    ``elsewhere`` counts each entity in the period's ``others``, the documents outside the tie.

    >>> found = [Theme("bank", "bank", 9), Theme("bailout", "bailout", 6)]
    >>> rank_themes(found, 10, {"bank": 800, "bailout": 20}, 1000)
    [Theme(entity='bailout', name='bailout', documents=6)]
    """
    ranked = []
    for theme in themes:
        outside = min(elsewhere[theme.entity], others)
        if theme.documents * others < _LEAST_LIFT * outside * documents:
            continue
        log_p = log_tail(theme.documents, documents, theme.documents + outside, documents + others)
        # With hardly any other news, no count could be significant, and the frequent ones are kept.
        if log_p < math.log(_SIGNIFICANT) or others < _LEAST_DOCUMENTS:
            ranked.append((round(log_p, 9), -theme.documents, theme))
    chosen: list[Theme] = []
    for *_, theme in sorted(ranked):
        if not any(f" {theme.name} " in f" {better.name} " for better in chosen):
            chosen.append(theme)  # "debt" adds nothing to "debt crisis"
    return chosen[:_MOST]


def log_tail(hits: int, drawn: int, marked: int, total: int) -> float:
    """Give the log of the hypergeometric chance of ``hits`` or more marked items among the drawn.

    SciPy has this too, but takes longer to import than ``why`` takes to answer.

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
