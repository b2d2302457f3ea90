"""Where the folders that ship with the package are, in a checkout and in a wheel."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def bundled(name: Literal["dags", "plugins", "ontology", "sql"]) -> Path:
    in_wheel = _PACKAGE / "bundled" / name
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parents[1] / name
