"""Chooses which source to use for a country that several sources quote."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from comention.prices.flags import LEAST_PERCENT_QUOTED, enough_quotes
from comention.prices.instruments import is_estimate


class Offer(NamedTuple):
    """A summary of one source's quotes for one country in a window."""

    source: str
    country: str
    first_import: int
    quotes: int
    live: int  # quotes that are not frozen, not spikes and, for CDS, positive
    checksum: int


def best_offers(offers: Iterable[Offer], priority: Sequence[str], weekdays: int) -> list[Offer]:
    """Choose each country's source: by having enough quotes, then priority, then live quotes.

    A vendor wins over an estimate from public trades if it has at least 60% as many live quotes.

    >>> weekly, daily = Offer("a", "IT", 1, 13, 13, 0), Offer("b", "IT", 2, 65, 60, 0)
    >>> [offer.source for offer in best_offers([weekly, daily], ["a"], weekdays=65)]
    ['b']
    """

    def rank(offer: Offer) -> tuple[object, ...]:
        too_few = not enough_quotes(offer.quotes, weekdays)
        place = _place(offer.source, priority)
        estimate = is_estimate(offer.source)
        weight = offer.live * (LEAST_PERCENT_QUOTED if estimate else 100)
        return too_few, place, -weight, estimate, -offer.first_import, offer.source

    best = {offer.country: offer for offer in sorted(offers, key=rank, reverse=True)}
    return [best[country] for country in sorted(best)]


def rank_on_a_day(
    priority: Sequence[str], source: str, impossible: bool, frozen_for: int, first_import: int
) -> tuple[object, ...]:
    """Return the sort key for choosing among several sources' quotes for one day.

    Quotes rank by priority, then the least stale, then a vendor before an estimate, then the source
    that was added last. A spike, or a CDS spread of zero or less, is ``impossible``.
    """
    staleness = impossible, frozen_for
    return _place(source, priority), staleness, is_estimate(source), -first_import, source


def _place(source: str, priority: Sequence[str]) -> int:
    return priority.index(source) if source in priority else len(priority)
