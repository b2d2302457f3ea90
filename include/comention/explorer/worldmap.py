"""The world map of the first page."""

from collections.abc import Sequence
from typing import NamedTuple


class Marker(NamedTuple):
    code: str
    name: str
    documents: int
    stress_documents: int | None
    stress_share: float | None
    href: str
    watched: bool = False


class Arc(NamedTuple):
    a: str
    b: str
    documents: int
    href: str


class WorldMap(NamedTuple):
    markers: Sequence[Marker]
    arcs: Sequence[Arc]


def world_map(markers: Sequence[Marker], arcs: Sequence[Arc]) -> WorldMap:
    return WorldMap(markers, arcs)
