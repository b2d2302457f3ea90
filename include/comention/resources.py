"""Where the folders that ship with the package are, in a checkout and in a wheel."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def bundled(name: Literal["dags", "plugins", "ontology", "sql"]) -> Path:
    """Find one of the folders at the top of the checkout, or its copy in the installed package."""
    in_wheel = _PACKAGE / "bundled" / name
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parents[1] / name


def dag_files() -> dict[str, Path]:
    """Map each DAG's id to its file. The files named ``comention_*`` hold what the DAGs share."""
    files = sorted(bundled("dags").glob("*.py"))
    return {file.stem: file for file in files if not file.name.startswith("comention_")}
