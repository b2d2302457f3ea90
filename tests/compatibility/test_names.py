"""Every released module, function and class, as scripts/pin_release.py lists them."""

import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import click
import pytest

from comention.compat.moved import NAMES

LINES = [
    line.split()
    for file in sorted(Path(__file__).parent.glob("names-*.txt"))
    for line in file.read_text(encoding="utf-8").splitlines()
]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def keeps_arguments(function, released):
    if isinstance(function, click.Command):  # interface.txt pins its options
        return True
    now = {n: p for n, p in inspect.signature(function).parameters.items() if n != "self"}
    placed = [name for name in released if not name.endswith("=")]
    names = {name.rstrip("=") for name in released}
    needed = {n for n, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    return list(now)[: len(placed)] == placed and needed <= names <= set(now)


def test_every_released_name_imports_and_takes_its_arguments():
    broken = []
    for module, *names in LINES:
        for entry in names:
            name, called, arguments = entry.rstrip(")").partition("(")
            found = reduce(getattr, name.split("."), import_module(module))
            released = arguments.split(",") if arguments else []
            if inspect.ismodule(found) or (called and not keeps_arguments(found, released)):
                broken.append(f"{module}.{entry}")
        import_module(module)
    assert len(LINES) > 250
    assert broken == []


def test_every_line_of_the_table_leads_somewhere():
    for old in NAMES:
        module, _, name = old.rpartition(".")
        assert hasattr(import_module(f"comention.{module}"), name), old


def test_an_old_program_runs_and_is_told_the_new_names(tmp_path):
    program = tmp_path / "old.py"
    program.write_text(
        "from comention.cli.common import printable\n"
        "from comention.jobs.prices import import_prices\n"
        "from comention.prices.notes import *\n"
        "import comention.store.days\n"
        "print(printable('a\\nb'), import_prices.__name__, counted(2, one='row'))\n"
        "print(listed(iter('ab'), 5), comention.store.days.within.__name__)\n"
    )
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, check=True)
    assert done.stdout == "a b import_prices 2 rows\na; b and 3 more within\n"
    for line, old, new in [
        (1, "cli.common.printable", "wording.one_line"),
        (2, "jobs.prices.import_prices", "jobs.prices.imports.import_prices"),
        (3, "prices.notes.counted", "wording.counted"),
        (4, "store.days", "store.db.days"),
    ]:
        warning = f"DeprecationWarning: comention.{old} is deprecated. Use comention.{new}."
        assert f"old.py:{line}: {warning}" in done.stderr


def test_no_folder_holds_more_than_twenty_modules():
    package = Path(import_module("comention").__file__).parent
    sizes = {file.parent: len([*file.parent.glob("*.py")]) for file in package.rglob("__init__.py")}
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}
