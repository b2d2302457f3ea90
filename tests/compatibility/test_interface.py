"""What users' scripts rely on. Add lines to interface.txt; never change or remove one."""

import inspect
from pathlib import Path

import click

import comention
from comention import networks
from comention.jobs.results.export import COLUMNS
from scripts import reference

PINNED = Path(__file__).with_name("interface.txt")


def interface():
    for name, command in reference.commands():
        yield f"command {name}"
        for parameter in command.params:
            if isinstance(parameter, click.Option):
                yield from (f"option {name} {o}" for o in parameter.opts + parameter.secondary_opts)
            for choice in getattr(parameter.type, "choices", ()):
                yield f"choice {name} {parameter.opts[0]} {choice}"
    for heading, model in reference.sections():
        yield from (f"setting {heading} {key}" for key in model.model_fields)
    for table, columns in COLUMNS.items():
        yield from (f"column {table} {place} {name}" for place, name in enumerate(columns, 1))
    for name in networks.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(networks, name)):
            yield from (f"python {name} {each}" for each in inspect.signature(function).parameters)
    yield from (f"python comention.{name}" for name in comention.__all__)
    methods = {f"OpenHome.{n}": f for n, f in vars(comention.OpenHome).items() if n[0] != "_"}
    for name, function in {"open_home": comention.open_home, **methods}.items():
        yield f"python comention.{name}"
        yield from (f"python comention.{name} {each}" for each in arguments(function))


def arguments(function):
    parameters = inspect.signature(function).parameters if callable(function) else ()  # a field
    return [name for name in parameters if name != "self"]


def test_the_interface_is_the_pinned_one():
    assert set(interface()) == set(PINNED.read_text(encoding="utf-8").splitlines())


def test_the_reference_page_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.text()
