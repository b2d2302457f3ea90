"""Finds free space for the map's circles and labels. A point is x + iy, in pixels."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# No larger circle is ever placed, so a shape affects the distances only this far beyond its edge.
_MAX_RADIUS = 25


class Shape(NamedTuple):
    """A circle, or a box given by ``half``, the vector from its centre to a corner."""

    centre: complex
    radius: float = 0
    half: complex = 0

    def touches(self, other: "Shape") -> bool:
        offset, half = self.centre - other.centre, self.half + other.half
        across, down = abs(offset.real) - half.real, abs(offset.imag) - half.imag
        reach = self.radius + other.radius
        if across > reach or down > reach:
            return False
        return math.hypot(max(across, 0), max(down, 0)) <= reach


class Space:
    """A rectangle that tracks each pixel's distance to the nearest shape or edge."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        x, y = np.arange(width + 1, dtype=np.float32), np.arange(height + 1, dtype=np.float32)
        self._clearance = np.minimum.outer(np.minimum(y, height - y), np.minimum(x, width - x))

    def holds(self, box: Shape) -> bool:
        first, last = box.centre - box.half, box.centre + box.half
        inside = last.real <= self._width and last.imag <= self._height
        return inside and first.real >= 0 and first.imag >= 0

    def nearest_free(self, point: complex, radius: float, reach: int) -> complex | None:
        """Find the nearest centre for a circle that touches nothing, at most ``reach`` away."""
        x, y = round(point.real), round(point.imag)
        if self._clearance[y, x] >= radius:
            return complex(x, y)
        clearance, distances = self._around(x, y, _distances(0, reach))
        distances = np.where(clearance >= radius, distances, np.inf)
        row, column = divmod(int(distances.argmin()), distances.shape[1])
        if distances[row, column] > reach:
            return None
        return complex(max(x - reach, 0) + column, max(y - reach, 0) + row)

    def take(self, shape: Shape) -> None:
        pattern = _distances(shape.half, math.ceil(shape.radius) + _MAX_RADIUS)
        x, y = round(shape.centre.real), round(shape.centre.imag)
        clearance, distances = self._around(x, y, pattern)
        np.minimum(clearance, distances - shape.radius, out=clearance)

    def _around(
        self, x: int, y: int, pattern: NDArray[np.float32]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Centre a pattern on a pixel, and return the overlapping parts of the space and of it."""
        down, across = pattern.shape[0] // 2, pattern.shape[1] // 2
        own = self._clearance[max(y - down, 0) : y + down + 1, max(x - across, 0) : x + across + 1]
        top, left = max(down - y, 0), max(across - x, 0)
        return own, pattern[top : top + own.shape[0], left : left + own.shape[1]]


@lru_cache(maxsize=128)
def _distances(half: complex, margin: int) -> NDArray[np.float32]:
    """Return each pixel's distance to a box, for the pixels within a margin around it."""
    right, bottom = math.ceil(half.real) + margin, math.ceil(half.imag) + margin
    across = np.maximum(abs(np.arange(-right, right + 1, dtype=np.float32)) - half.real, 0)
    down = np.maximum(abs(np.arange(-bottom, bottom + 1, dtype=np.float32)) - half.imag, 0)
    distances: NDArray[np.float32] = np.sqrt(down[:, None] ** 2 + across**2)
    return distances
