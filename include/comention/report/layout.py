"""The position of each country in a picture of a network.

Countries are placed on a ring, grouped by region. Positions depend only on the list of countries,
not on the links, so they are the same in both networks and in every month, and names never overlap.
"""

import math
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import NamedTuple

Point = tuple[float, float]


class Place(NamedTuple):
    """A point on the unit circle, with y upwards. ``degrees`` turn anticlockwise from the right."""

    x: float
    y: float
    degrees: float


def ring(countries: Iterable[str], regions: Mapping[str, str]) -> dict[str, Place]:
    """Place countries clockwise from the top, by region and code, with a gap between regions.

    >>> places = ring(["IT", "BR", "ES", "AR"], {"AR": "A", "BR": "A", "ES": "E", "IT": "E"})
    >>> {code: round(place.degrees) for code, place in places.items()}
    {'AR': 30, 'BR': 330, 'ES': 210, 'IT': 150}
    """
    ordered = sorted({(regions.get(code, ""), code) for code in countries})
    slots: list[str | None] = []
    for _region, members in groupby(ordered, key=lambda member: member[0]):
        slots += [None, *(code for _, code in members)]
    return {code: _place(90 - 360 * n / len(slots)) for n, code in enumerate(slots) if code}


def _place(degrees: float) -> Place:
    angle = math.radians(degrees)
    return Place(math.cos(angle), math.sin(angle), degrees % 360)


def chord(a: Place, b: Place) -> tuple[Point, Point, Point, Point]:
    """Return a link's four Bézier points. Short links hug the rim to keep the middle clear."""
    distance = math.dist(a[:2], b[:2])
    inner = 0.95 - 0.8 * math.sqrt(distance / 2)
    return (a.x, a.y), (a.x * inner, a.y * inner), (b.x * inner, b.y * inner), (b.x, b.y)
