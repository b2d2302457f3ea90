"""The map's projection, and the coastlines and points built by ``scripts/build_map.py``."""

import csv
import math
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
# The map is cut in the Bering Strait, opposite this meridian.
CENTRAL_MERIDIAN = 11
_EARTH_RADIUS = 1000


def project(longitude: float, latitude: float) -> complex:
    """Apply the Natural Earth projection (Šavrič et al., 2011). As in SVG, y grows southwards.

    >>> project(CENTRAL_MERIDIAN, 0) == 0
    True
    """
    lam, phi = math.radians(longitude - CENTRAL_MERIDIAN), math.radians(latitude)
    x = 0.8707 - 0.131979 * phi**2 - 0.013791 * phi**4 + 0.003971 * phi**10 - 0.001529 * phi**12
    y = 1.007226 + 0.015085 * phi**2 - 0.044475 * phi**6 + 0.028874 * phi**8 - 0.005916 * phi**10
    return _EARTH_RADIUS * complex(lam * x, -phi * y)


@cache
def land() -> str:
    """Return the coastlines as SVG path data."""
    return "".join(_lines("land.txt"))


@cache
def country_points() -> dict[str, complex]:
    """Return the projected position of each country's marker."""
    rows = csv.DictReader(_lines("points.csv"))
    return {row["id"]: project(float(row["longitude"]), float(row["latitude"])) for row in rows}


def _lines(name: str) -> list[str]:
    lines = (FOLDER / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]
