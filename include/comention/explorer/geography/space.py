"""Finding room for circles and labels. A point is a complex number, x + iy, in pixels."""

import numpy as np

# No circle is larger, so a shape changes nothing beyond this distance from its edge.
MAX_RADIUS = 32


class Space:
    """A rectangle that knows each pixel's distance to the nearest shape or edge."""

    def __init__(self, width: int, height: int) -> None:
        self._x = np.arange(width + 1, dtype=np.float32)
        self._y = np.arange(height + 1, dtype=np.float32)[:, None]
        self._clearance = np.minimum(
            np.minimum(self._x, width - self._x), np.minimum(self._y, height - self._y)
        )

    def nearest_free(self, point: complex, radius: float, reach: int) -> complex | None:
        """Find the nearest centre for a circle that touches nothing, at most ``reach`` away."""
        x, y = round(point.real), round(point.imag)
        if self._clearance[y, x] >= radius:
            return complex(x, y)
        rows, columns = self._around(complex(x, y), reach, reach)
        squares = (self._x[columns] - x) ** 2 + (self._y[rows] - y) ** 2
        squares[self._clearance[rows, columns] < radius] = np.inf
        row, column = divmod(int(squares.argmin()), squares.shape[1])
        if squares[row, column] > reach**2:
            return None
        return complex(columns.start + column, rows.start + row)

    def is_free(self, centre: complex, half: complex) -> bool:
        """Tell whether a box, given by half its diagonal, touches nothing."""
        box = self._clearance[self._around(centre, half.real, half.imag)]
        return bool(box.size and box.min() > 0)

    def take(self, centre: complex, radius: float = 0, half: complex = 0) -> None:
        """Occupy a circle, or a box that is given by half its diagonal."""
        margin = radius + MAX_RADIUS
        rows, columns = self._around(centre, half.real + margin, half.imag + margin)
        across = np.maximum(abs(self._x[columns] - centre.real) - half.real, 0)
        down = np.maximum(abs(self._y[rows] - centre.imag) - half.imag, 0)
        near = self._clearance[rows, columns]
        np.minimum(near, np.sqrt(across**2 + down**2) - radius, out=near)

    @staticmethod
    def _around(centre: complex, across: float, down: float) -> tuple[slice, slice]:
        return (
            slice(max(round(centre.imag - down), 0), max(round(centre.imag + down) + 1, 0)),
            slice(max(round(centre.real - across), 0), max(round(centre.real + across) + 1, 0)),
        )
