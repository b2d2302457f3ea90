"""Lays out the world map of stress and ties, which ``templates/map.html`` draws.

There is one layout for wide screens and one for phones. Each has a panel of the world, and enlarged
panels of crowded regions. A point is a complex number, x + iy, in a panel's pixels. A marker's
target is the area that responds to a click or a tap.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from comention.explorer.geography import country_points, land, project
from comention.explorer.geography.space import Shape, Space

# The lower bounds of the stress levels, as shares. They are fixed, so that days can be compared.
STRESS_BOUNDS = (0.0, 0.15, 0.3, 0.5)
# A circle of this radius is 24 CSS pixels across even where the map has shrunk a little.
TARGET_RADIUS = 13

_MIN_FULL_SIZE_DOCUMENTS = 30  # so that a week with hardly any news does not look busy
_MAX_COVERED_SHARE = 0.2  # the share of a panel that its markers may cover
# How far a marker may move to get a full-size target, in pixels. Shorter moves are tried first.
_NEAR = 20
_FARTHER = 50
_FAR = 120
_REACHES = (_NEAR, _FARTHER, _FAR, 400)
# With less area per marker, only leading, watched and stressed countries get a full-size target.
_MIN_AREA_FOR_TARGET = 1400
_GAP = 1
_DOT_RADIUS = 3
_MIN_RADIUS_FOR_CODE = 8
_LABEL_HEIGHT = 13
_LABEL_MARGIN = 4
_TITLE_HEIGHT = 20
_LETTER_WIDTH = 6.6
_MAX_LABEL_LETTERS = 20
_LABEL_SIDES = (1, -1, 1j, -1j, 0.8 + 0.6j, 0.8 - 0.6j, -0.8 + 0.6j, -0.8 - 0.6j)
_ARC_BEND = 0.22


class Marker(NamedTuple):
    """A country's news figures for the map. Stress is None if it could not be measured."""

    code: str
    name: str
    documents: int
    stress_documents: int | None
    stress_share: float | None
    href: str
    watched: bool = False


class Arc(NamedTuple):
    """A tie between two countries, with the documents that name both."""

    a: str
    b: str
    documents: int
    href: str


class View(NamedTuple):
    """The part of the projected world that a panel shows, and the panel's size in pixels."""

    title: str
    top_left: complex
    scale: float
    width: int
    height: int
    max_labels: int

    def pixel(self, point: complex) -> complex:
        return (point - self.top_left) * self.scale

    def shows(self, point: complex) -> bool:
        at = self.pixel(point)
        return 0 <= at.real <= self.width and 0 <= at.imag <= self.height

    def clamped(self, point: complex) -> complex:
        """Return a point's pixel, clamped so that remote Pacific islands lie on the edge."""
        at = self.pixel(point)
        return complex(min(max(at.real, 0), self.width), min(max(at.imag, 0), self.height))


class Label(NamedTuple):
    text: str
    box: Shape


@dataclass
class Spot:
    """A marker as it is drawn: at ``centre``, with a leader line to ``origin`` if that is far."""

    marker: Marker
    origin: complex
    centre: complex
    radius: float
    target_radius: float
    label: Label | None = None

    @property
    def level(self) -> int | None:
        return stress_level(self.marker)

    @property
    def holds_code(self) -> bool:
        return self.radius >= _MIN_RADIUS_FOR_CODE

    @property
    def moved(self) -> bool:
        return abs(self.centre - self.origin) > self.radius + 2


class Curve(NamedTuple):
    """An arc as it is drawn: a quadratic Bézier curve."""

    arc: Arc
    names: tuple[str, str]
    points: tuple[complex, complex, complex]
    width: float


class Panel(NamedTuple):
    """One view of the map. ``frames`` outline enlarged regions, and ``dots`` lie in them."""

    view: View
    spots: list[Spot]
    dots: list[Spot]
    curves: list[Curve]
    frames: list[tuple[complex, complex]]


class Layout(NamedTuple):
    """The panels for one kind of screen. ``sizes`` are the legend's counts with their radii."""

    name: str
    panels: list[Panel]
    sizes: list[tuple[int, float]]


class WorldMap(NamedTuple):
    """Everything that the template draws. ``unplaced`` are countries with no known position."""

    layouts: list[Layout]
    markers: Sequence[Marker]
    unplaced: list[Marker]
    land: str
    stress_bounds: Sequence[float] = STRESS_BOUNDS


class _Screen(NamedTuple):
    name: str
    world: View
    enlarged: tuple[View, ...]
    min_radius: float
    max_radius: float


def _view(title: str, centre: complex, span: int, width: int, height: int, labels: int) -> View:
    scale = width / span
    return View(title, centre - complex(width, height) / 2 / scale, scale, width, height, labels)


_WORLD = "The world", project(29, 12), 4700
_EUROPE = "Europe and the Mediterranean", project(17.5, 47.5), 830
_ASIA = "Asia", project(91, 20), 1640
_SCREENS = (
    _Screen("wide", _view(*_WORLD, 700, 384, 10), (_view(*_EUROPE, 420, 384, 12),), 3.5, 23),
    _Screen(
        "narrow",
        _view(*_WORLD, 330, 180, 4),
        (_view(*_EUROPE, 330, 290, 8), _view(*_ASIA, 330, 210, 5)),
        3,
        17,
    ),
)


def world_map(markers: Sequence[Marker], arcs: Sequence[Arc]) -> WorldMap:
    """Lay out the countries with news, and the strongest ties between them."""
    points = country_points()
    known = _by_importance([marker for marker in markers if marker.code in points])
    codes = {marker.code for marker in known}
    arcs = [arc for arc in arcs if arc.a in codes and arc.b in codes]
    return WorldMap(
        [_layout(screen, known, arcs) for screen in _SCREENS],
        markers,
        [marker for marker in markers if marker.code not in points],
        land(),
    )


def stress_level(marker: Marker) -> int | None:
    """Return a country's stress level from 0 (no stress articles) to 4, or None if unmeasured."""
    if marker.stress_share is None:
        return None
    # The share is shrunk towards a prior, so it is above zero even without any stress.
    return bisect_right(STRESS_BOUNDS, marker.stress_share) if marker.stress_documents else 0


def _is_stressed(marker: Marker) -> bool:
    return (stress_level(marker) or 0) > 1


def _by_importance(markers: Sequence[Marker]) -> list[Marker]:
    """Sort watched countries first, then by the better of the ranks in stress and in documents."""
    largest = sorted(markers, key=lambda marker: (-marker.documents, marker.code))
    stressed = sorted(filter(_is_stressed, largest), key=lambda marker: -(marker.stress_share or 0))
    ranks = {marker.code: float(rank) for rank, marker in enumerate(largest)}
    for rank, marker in enumerate(stressed):
        ranks[marker.code] = min(ranks[marker.code], rank - 0.5)
    return sorted(largest, key=lambda marker: (not marker.watched, ranks[marker.code]))


def _layout(screen: _Screen, markers: Sequence[Marker], arcs: Sequence[Arc]) -> Layout:
    points = country_points()
    views = {
        marker.code: next(
            (view for view in screen.enlarged if view.shows(points[marker.code])), screen.world
        )
        for marker in markers
    }
    members = {
        view: [marker for marker in markers if views[marker.code] is view]
        for view in (screen.world, *screen.enlarged)
    }
    max_documents = max((marker.documents for marker in markers), default=1)
    growth = (screen.max_radius - screen.min_radius) / max(
        max_documents, _MIN_FULL_SIZE_DOCUMENTS
    ) ** 0.5
    for view, own in members.items():
        room = _MAX_COVERED_SHARE * view.width * view.height / math.pi
        growth = min(growth, math.sqrt(room / (1 + sum(marker.documents for marker in own))))
    counts = _legend_counts(max_documents)
    radii = {
        count: round(screen.min_radius + growth * math.sqrt(count), 1)
        for count in (*counts, *(marker.documents for marker in markers))
    }
    strongest = max((arc.documents for arc in arcs), default=0) or 1
    panels = []
    for view, own in members.items():
        # A tie that leaves an enlarged panel is drawn on the world panel, where a dot marks its
        # end.
        ties = [
            arc
            for arc in arcs
            if view is (views[arc.a] if views[arc.a] is views[arc.b] else screen.world)
        ]
        ends = {code for arc in ties for code in (arc.a, arc.b)}
        framed = screen.enlarged if view is screen.world else ()
        dotted = [
            marker
            for marker in markers
            if views[marker.code] in framed and (marker.code in ends or _is_stressed(marker))
        ]
        spots, dots = _place(view, own, dotted, radii)
        by_code = {spot.marker.code: spot for spot in (*spots, *dots)}
        curves = [_curve(arc, by_code[arc.a], by_code[arc.b], strongest) for arc in reversed(ties)]
        frames = [
            (view.pixel(part.top_left), complex(part.width, part.height) / part.scale * view.scale)
            for part in framed
        ]
        panels.append(Panel(view, spots, dots, curves, frames))
    return Layout(screen.name, panels, [(count, radii[count]) for count in counts])


def _legend_counts(max_documents: int) -> list[int]:
    """Pick up to three powers of ten that the markers reach.

    >>> _legend_counts(2400)
    [10, 100, 1000]
    """
    return [10**power for power in range(len(str(max_documents)))][-3:]


def _place(
    view: View, markers: Sequence[Marker], dotted: Sequence[Marker], radii: Mapping[int, float]
) -> tuple[list[Spot], list[Spot]]:
    """Place the leading markers and their labels, then the rest. Return the spots and the dots."""
    space, points = Space(view.width, view.height), country_points()
    origins = {marker.code: view.clamped(points[marker.code]) for marker in (*markers, *dotted)}
    enlarged = view.title != _WORLD[0]  # an enlarged panel has its title in the corner
    title = complex(_LETTER_WIDTH * len(view.title) + 10, _TITLE_HEIGHT)
    taken = [Shape(0, half=title)] if enlarged else []
    for shape in taken:
        space.take(shape)

    def put(marker: Marker, radius: float, reach: int) -> Spot:
        """Place a marker with a full-size target within ``reach``, or else just its circle."""
        origin = centre = origins[marker.code]
        tries = [(max(radius, TARGET_RADIUS), far) for far in _REACHES if far <= reach]
        for target, far in (*tries, *((radius, far) for far in _REACHES)):
            if (free := space.nearest_free(origin, target + _GAP, far)) is not None:
                centre = free
                break
        space.take(Shape(centre, target))
        return Spot(marker, origin, centre, radius, target)

    dots = [put(marker, _DOT_RADIUS, 0) for marker in dotted]
    leading, others = markers[: view.max_labels], markers[view.max_labels :]
    spots = [put(marker, radii[marker.documents], _FAR) for marker in leading]
    taken += [Shape(spot.centre, spot.target_radius) for spot in (*dots, *spots)]
    waiting = [Shape(origins[marker.code], _LABEL_HEIGHT / 2) for marker in others]
    for spot in spots:
        obstacles = [shape for shape in taken if shape.centre != spot.centre]
        label = _label(spot, spot.marker.name, space, obstacles, waiting)
        if not label and not spot.holds_code:
            label = _label(spot, spot.marker.code, space, obstacles, waiting)
        if label:
            spot.label = label
            taken.append(label.box)
            space.take(label.box)
    crowded = len(markers) * _MIN_AREA_FOR_TARGET > view.width * view.height
    minor_reach = 0 if crowded else _FARTHER if enlarged else _NEAR
    for marker in sorted(others, key=_is_important, reverse=True):
        reach = _FAR if _is_important(marker) else minor_reach
        spots.append(put(marker, radii[marker.documents], reach))
    return spots, dots


def _is_important(marker: Marker) -> bool:
    return marker.watched or _is_stressed(marker)


def _label(
    spot: Spot, name: str, space: Space, obstacles: Sequence[Shape], waiting: Sequence[Shape]
) -> Label | None:
    """Place a label beside its marker, or return None if every position hits an obstacle.

    Positions are preferred that also avoid ``waiting``, the markers that are still to be placed.
    """
    text = name if len(name) <= _MAX_LABEL_LETTERS else f"{name[: _MAX_LABEL_LETTERS - 1]}…"
    half = complex(_LETTER_WIDTH * len(text) + 2, _LABEL_HEIGHT) / 2
    boxes = [Shape(centre, half=half) for centre in _beside(spot, half)]
    around = Shape(spot.centre, spot.radius + 3 * _LABEL_MARGIN, 2 * half)
    obstacles = list(filter(around.touches, obstacles))
    free = [box for box in boxes if space.holds(box) and not any(map(box.touches, obstacles))]
    # A label close to another marker could be mistaken for that marker's label.
    rivals = [Shape(centre, radius + _LABEL_MARGIN, size) for centre, radius, size in obstacles]
    rivals += filter(around.touches, waiting)
    return Label(text, min(free, key=lambda box: sum(map(box.touches, rivals)))) if free else None


def _beside(spot: Spot, half: complex) -> Iterator[complex]:
    """Yield the centres of the boxes that touch a marker on each side and corner."""
    for side in _LABEL_SIDES:
        across, down = ((part > 0) - (part < 0) for part in (side.real, side.imag))
        edge = spot.centre + side * (spot.radius + 3 + 2 * spot.marker.watched)
        yield edge + complex(across * half.real, down * half.imag)


def _curve(arc: Arc, a: Spot, b: Spot, strongest: int) -> Curve:
    west, east = sorted((a.centre, b.centre), key=lambda point: point.real)
    bend = (west + east) / 2 - 1j * _ARC_BEND * (east - west)
    width = round(1 + 2.5 * arc.documents / strongest, 1)
    return Curve(arc, (a.marker.name, b.marker.name), (west, bend, east), width)
