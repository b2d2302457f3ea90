"""Writes the reference page of the settings, the commands and the exports from the code."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import click
from pydantic import BaseModel, SecretStr

from comention.cli.main import cli
from comention.jobs.results.export import COLUMNS
from comention.settings import Settings
from comention.settings.studies import StudySettings

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "settings-and-commands.md"

_ON_SETTINGS = """\
Settings go in `comention.toml` in the home. An unknown key or a wrong type is an error that names
it. `COMENTION_<SECTION>__<KEY>` overrides a key (`COMENTION_SOURCES__GDELT__URL` a nested one),
which is how to give secrets; write a list there
as JSON or with commas. `COMENTION_HOME` moves the home, and `COMENTION_DATABASE_URL` switches to
PostgreSQL."""
_ON_COMMANDS = """\
Results go to standard output, and messages to standard error. A failure exits non-zero. A file to
import may be gzipped or zipped, or be an http(s) address. A `WINDOW` is `2012-10` (the three months
that end with that one) or `2012-W41` (that ISO week)."""
_ON_EXPORTS = """\
An undefined value is empty, never 0. Booleans are `true` and `false`. Namibia is `NA`, so read with
`pandas.read_csv(file, keep_default_na=False, na_values=[""])`. In CSV, text that a spreadsheet
would take for a formula gets a leading `'`; Parquet and Stata have it unchanged.
[The schema](schema.md) and
[the results](results.md) explain the columns."""


def commands(group: click.Group = cli, path: str = "") -> Iterator[tuple[str, click.Command]]:
    for name, command in sorted(group.commands.items()):
        if isinstance(command, click.Group):
            yield from commands(command, f"{path}{name} ")
        else:
            yield path + name, command


def sections(model: type[BaseModel] = Settings, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each table of the settings file, as its heading, with its model."""
    for name, field in model.model_fields.items():
        if name == "studies":  # its tables are checked only when they are used
            yield "[studies.NAME]", StudySettings
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                heading = f"[{path}{name}]"
                yield heading if inner is field.annotation else f"[{heading}]", inner
                yield from sections(inner, f"{path}{name}.")


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def _settings() -> Iterator[str]:
    for heading, model in sections():
        fields = {
            n: f for n, f in model.model_fields.items() if not isinstance(f.default, BaseModel)
        }
        if fields:
            yield from ("", _row(f"`{heading}`", "Default", "Meaning"), "|---|---|---|")
        for name, field in fields.items():
            value = field.default
            value = value.get_secret_value() if isinstance(value, SecretStr) else value
            default = "required" if field.is_required() else "unset"
            if not field.is_required() and value is not None:
                default = f"`{json.dumps(value)}`"
            yield _row(f"`{name}`", default, field.description)


def _commands() -> Iterator[str]:
    for name, command in commands():
        context = click.Context(command, info_name=name)
        usage = " ".join([name, *command.collect_usage_pieces(context)[1:]])
        paragraphs = (" ".join(part.split()) for part in (command.help or "").split("\n\n"))
        yield from ("", f"### `{usage}`", "", " ".join(paragraphs).replace("\b ", ""))
        options = [
            p.get_help_record(context) for p in command.params if isinstance(p, click.Option)
        ]
        if options:
            yield from ("", "| Option | Meaning |", "|---|---|")
            yield from (_row(f"`{flags}`", meaning) for flags, meaning in filter(None, options))


def text() -> str:
    exports = (_row(f"`{table}`", f"`{', '.join(columns)}`") for table, columns in COLUMNS.items())
    lines = [
        *("# Settings and commands", "", "<!-- Made by scripts/reference.py. -->", ""),
        *("## Settings", "", _ON_SETTINGS, *_settings(), ""),
        *("## Commands", "", _ON_COMMANDS, *_commands(), ""),
        *("## Exports", "", _ON_EXPORTS, "", "| Table | Columns |", "|---|---|", *exports, ""),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
