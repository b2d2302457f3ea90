"""Airflow still has each private name that ``comention.airflow_internals`` uses, and no other file
uses one.
"""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from comention import airflow_internals
from comention.cli.launcher import config
from comention.home import Home
from comention.resources import bundled

pytestmark = pytest.mark.xdist_group("airflow internals")

MODULE = Path(airflow_internals.__file__).resolve()
# Airflow's documented names that the project uses, besides those in `airflow.sdk.__all__`.
DOCUMENTED = {
    "airflow.plugins_manager.AirflowPlugin",
    "airflow.sdk.exceptions.AirflowException",
    "airflow.sdk.exceptions.AirflowFailException",
    "airflow.sdk.exceptions.AirflowNotFoundException",
    "airflow.sdk.exceptions.AirflowSkipException",
    "airflow.sdk.exceptions.AirflowTaskTimeout",
    "airflow.sdk.log.mask_secret",
    config.AUTH_MANAGER,
}
# The Task SDK's documented objects have attributes of these names too.
ALSO_DOCUMENTED = {"conf", "run_id", "state", "task", "task_id", "key", "try_number"}

# In a process of its own, since importing Airflow changes logging and more.
LOOK_UP = r"""
import inspect, json, pkgutil, re, sys

import airflow.models, airflow.sdk
airflow.models.import_all_models()

def exists(name):
    if name.startswith("table "):
        return name.split()[1] in airflow.models.Base.metadata.tables
    path, _, argument = name.removesuffix("=)").partition("(")
    owner, _, attribute = path.rpartition(".")
    try:
        holder = pkgutil.resolve_name(owner)
        if argument:
            return argument in inspect.signature(getattr(holder, attribute)).parameters
        if hasattr(holder, attribute):
            return True
        # An instance's attribute may be only annotated in its class.
        return any(attribute in inspect.get_annotations(base) for base in holder.__mro__)
    except (ImportError, AttributeError):
        return False

gone = [name for name in sys.argv[1:] if not exists(name)]
print(json.dumps({"gone": gone, "sdk": airflow.sdk.__all__}))
"""


def names_used(source):
    """Find the names imported from Airflow, and their attributes and keyword arguments."""
    nodes, imported, names = list(ast.walk(ast.parse(source))), {}, set()
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                path = ".".join(filter(None, [getattr(node, "module", None), alias.name]))
                if path.partition(".")[0] == "airflow":
                    imported[alias.asname or alias.name] = path

    def path_of(node):
        if isinstance(node, ast.Attribute) and (owner := path_of(node.value)):
            return f"{owner}.{node.attr}"
        return imported.get(node.id) if isinstance(node, ast.Name) else None

    for node in nodes:
        if isinstance(node, ast.Call) and (path := path_of(node.func)):
            names |= {f"{path}({keyword.arg}=)" for keyword in node.keywords if keyword.arg}
        names.add(path_of(node))
    return set(imported.values()), names - {None}


def private_uses(source, public):
    """Find imports that are not public, paths in strings, and attributes that are private."""
    imported, _ = names_used(source)
    listed = {name for names in airflow_internals.INSTANCE_ATTRIBUTES.values() for name in names}
    found = set(imported)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            if re.fullmatch(r"airflow\.(?!db$|cfg$)[\w.:]+", node.value):
                found.add(node.value)
        elif imported and isinstance(node, ast.Attribute):
            hidden = re.match(r"_(?!_|asdict$|replace$)", node.attr)
            if (hidden and ast.unparse(node.value) != "self") or (
                node.attr in listed - ALSO_DOCUMENTED
            ):
                found.add(node.attr)
    return found - public


NAMES = sorted(
    {
        *set.union(*names_used(MODULE.read_text())),
        *(
            f"{owner}.{name}"
            for owner, names in airflow_internals.INSTANCE_ATTRIBUTES.items()
            for name in names
        ),
        f"table {airflow_internals.TABLE_TO_LOCK}",
    }
)
INVENTED = [
    "airflow.no_such_module.name",
    "airflow.models.NoSuchClass",
    "airflow.models.DagModel.no_such_method",
    "airflow.utils.session.create_session(no_such_argument=)",
    "table no_such_table",
]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    environment = config.environment(Home(tmp_path_factory.mktemp("internals")), 1)
    command = [sys.executable, "-c", LOOK_UP, *NAMES, *INVENTED]
    return json.loads(subprocess.check_output(command, env=environment).splitlines()[-1])


@pytest.fixture
def public(installed):
    return DOCUMENTED | {f"airflow.sdk.{name}" for name in installed["sdk"]}


@pytest.mark.parametrize("name", NAMES)
def test_airflow_still_has(installed, name):
    if name in installed["gone"]:
        pytest.fail(f"This Airflow has no {name}, which {MODULE.name} uses.")


def test_a_missing_module_class_method_argument_or_table_is_noticed(installed):
    assert set(INVENTED) <= set(installed["gone"])
    assert "airflow.models.DagModel.get_current(session=)" in NAMES


@pytest.mark.thorough
def test_no_other_file_uses_a_private_name(public):
    folders = (bundled("dags"), bundled("plugins"), MODULE.parent)
    files = {file for folder in folders for file in folder.rglob("*.py")} - {MODULE}
    uses = {str(file): private_uses(file.read_text(), public) for file in files}
    assert {file: names for file, names in uses.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("def f():\n from airflow.models import DagRun", "airflow.models.DagRun"),
        ("import airflow.settings", "airflow.settings"),
        ("import_module('airflow.settings')", "airflow.settings"),
        ("from airflow.sdk import task\ntask(f).operator_class = None", "operator_class"),
        ("from airflow.sdk import dag\ndag(f)()._hidden", "_hidden"),
    ],
)
def test_a_private_name_in_another_file_is_noticed(public, source, name):
    assert private_uses(source, public) == {name}
