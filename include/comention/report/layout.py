"""Where each country stands in a picture of a network.

Countries stand on a ring, region by region. A place depends on the list of countries and on no
window's links, so it is the same in both networks and in every month, and no two names collide.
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
    """Clockwise from the top, by region and then by code, with one empty place after each region.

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
    """A link as a cubic Bézier curve. Short ones keep near the rim, which clears the middle."""
    distance = math.dist(a[:2], b[:2])
    inner = 0.95 - 0.8 * math.sqrt(distance / 2)
    return (a.x, a.y), (a.x * inner, a.y * inner), (b.x * inner, b.y * inner), (b.x, b.y)
