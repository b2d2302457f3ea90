"""Every released name with its arguments or fields, as scripts/pin_release.py lists them."""

import dataclasses
import inspect
import re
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


def keeps_fields(kind, released):
    """Whether each field can still be read, and given by its name and in its place."""
    declared = {name for each in kind.__mro__ for name in vars(each).get("__annotations__", {})}
    if not all(name in declared or hasattr(kind, name) for name in released):
        return False
    if not dataclasses.is_dataclass(kind):
        return True
    now = {field.name: field for field in dataclasses.fields(kind)}
    given = [name for name in released if name not in now or now[name].init]
    if kind.__bases__ != (object,):
        return set(given) <= set(inspect.signature(kind).parameters)
    by_name = {name for name in given if name in now and now[name].kw_only}
    return keeps_arguments(kind, [name + "=" * (name in by_name) for name in given])


def keeps_tuple(kind, released):
    """Whether it is built from these fields, and unpacks into them and no others."""
    values = [f"the {name}" for name in released]  # texts, since Advice masks secrets in its own
    return list(kind(**dict(zip(released, values, strict=True)))) == values == list(kind(*values))


KEEPS = {"": lambda *_: True, "(": keeps_arguments, "{": keeps_fields, "[": keeps_tuple}


def test_every_released_name_imports_and_keeps_its_arguments_and_fields():
    broken = []
    for module, *names in LINES:
        import_module(module)
        for entry in names:
            name, bracket, listed = re.fullmatch(r"([\w.]+)(\W?)([\w,=]*)\W?", entry).groups()
            try:
                found = reduce(getattr, name.split("."), import_module(module))
                kept = KEEPS[bracket](found, listed.split(",") if listed else [])
            except (AttributeError, TypeError):
                kept = False
            if not kept or inspect.ismodule(found):
                broken.append(f"{module}.{entry}")
    assert len(LINES) > 700
    assert broken == []


def test_every_line_of_the_table_leads_somewhere():
    for old in NAMES:
        module, _, name = old.rpartition(".")
        assert hasattr(import_module(f"comention.{module}"), name), old


@pytest.mark.thorough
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
