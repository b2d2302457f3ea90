"""Loads the DAGs and the plugin into an Airflow that a team already runs.

The team adds this DAG file. Airflow reads it only if it contains "airflow" and "DAG"::

    # comention's Airflow DAGs
    from comention.hosting import load_dags

    load_dags()
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from comention.resources import bundled, dag_files

# A JSON Schema format, which the plugin registers. Its name is worded to complete Airflow's error
# message, "'2012-13' is not a FORMAT".
WINDOW_FORMAT = (
    "window that has begun, such as 2012-10 (August to October), 2012-W41 or 2013-03-15..2013-04-15"
)


def load_dags() -> None:
    """Define all of comention's DAGs, as if they were written in the calling file."""
    folder = bundled("dags")
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # the DAG files import shared modules from it
    for file in dag_files().values():
        _import_file(file)


def __getattr__(name: str) -> object:
    """Return the plugin for Airflow's entry point, or None if the plugins folder has loaded it."""
    if name != "Explorer":
        raise AttributeError(name)
    if "comention_explorer" in sys.modules:  # Airflow shows a duplicate plugin as an error
        return None
    return _import_file(bundled("plugins") / "comention_explorer.py").Explorer


def _import_file(file: Path) -> ModuleType:
    """Import a file under a module name that cannot collide with the team's modules."""
    spec = spec_from_file_location(f"comention_bundled_{file.stem}", file)
    assert spec and spec.loader
    sys.modules[spec.name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
