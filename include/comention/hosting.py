"""Running inside an Airflow that a team already has: its one DAG file, and the plugin.

The DAG file, which must say "airflow" and "DAG" for Airflow to read it::

    # comention's Airflow DAGs
    from comention.hosting import load_dags

    load_dags()
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from comention.resources import bundled, dag_files

# Airflow refuses a form with "'2012-13' is not a FORMAT". The plugin teaches it this one.
WINDOW_FORMAT = (
    "window that has begun, such as 2012-10 (August to October), 2012-W41 or 2013-03-15..2013-04-15"
)


def load_dags() -> None:
    """Define all of comention's DAGs, as if they stood in the calling file."""
    folder = bundled("dags")
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # for the files that the DAGs share
    for file in dag_files().values():
        _run(file)


def __getattr__(name: str) -> object:
    """Give Airflow's entry point the plugin, unless the plugins folder has given it already."""
    if name != "Explorer":
        raise AttributeError(name)
    if "comention_explorer" in sys.modules:  # a second one would be shown as an error
        return None
    return _run(bundled("plugins") / "comention_explorer.py").Explorer


def _run(file: Path) -> ModuleType:
    """Import a file under a name that cannot be one of the team's own."""
    spec = spec_from_file_location(f"comention_bundled_{file.stem}", file)
    assert spec and spec.loader
    sys.modules[spec.name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
