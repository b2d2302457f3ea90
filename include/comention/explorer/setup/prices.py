"""The page for uploading a file of quotes, previewing and storing it, and undoing an import."""

import re
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

from fastapi import Request

from comention.errors import InputError
from comention.explorer.setup.forms import Done, Form, form_page
from comention.form_fields import DATE_ORDER, Field, in_the_forms_words
from comention.jobs.prices import imports
from comention.jobs.uploads import discard_upload, uploaded_file
from comention.jobs.workspace import Workspace
from comention.prices.instruments import instrument_named
from comention.prices.layouts.options import Options
from comention.wording import one_line

_SHOWN = 30
_FIELDS = {
    "study": Field("Study", "for the quotes of its firms", "banks"),
    "instrument": Field(
        "Instrument",
        choices={
            "": "CDS spreads, if they look like it",
            "cds": "CDS spreads",
            "bond-spread": "Bond spreads",
            "yield": "Yields",
            "price": "Share prices",
        },
    ),
    "tenor": Field("Tenor", "if not the usual one", "10Y"),
    "country": Field("Country", "or the firm, of a file with one series", "ES"),
    "column": Field("Column or sheet", "to take alone"),
    "dayfirst": DATE_ORDER,
    "decimal": Field(
        "Decimal mark",
        choices={"": "what the file’s numbers show", "point": "point", "comma": "comma"},
    ),
    "scale": Field("Scale", "the factor that gives basis points", "100"),
    "currency": Field("Currency", "the one to prefer", "USD"),
    "source": Field("Source", "if not the layout’s name", "markit"),
    "shift_days": Field(
        "Shifted dates",
        choices={
            "": "as the weekdays show",
            "0": "not shifted",
            "1": "written a day early",
            "-1": "written a day late",
        },
    ),
    "day": Field("Date", "of a file without dates", type="date", aliases=("--date",)),
}


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    return {"imports": imports.list_imports(ws)[::-1][:_SHOWN], "upload": None}


def _preview(ws: Workspace, form: Form) -> dict[str, Any]:
    """Preview a new or earlier upload. A refused file is kept, so other options can be tried."""
    key = form.text("upload") or form.keep_file(ws)
    file = uploaded_file(ws.home, key)
    shown: dict[str, Any] = {"upload": key, "name": file.name}
    try:
        read = imports.import_prices(ws, file, _options(form), dry_run=True)
    except InputError as error:
        return shown | {"status": 400, "problem": _without_folder(str(error), file)}
    series = []
    for (source, country), quotes in read.reading.series.items():
        first, last = quotes.index[0].date(), quotes.index[-1].date()
        series.append((country, source, len(quotes), first, last, quotes.iloc[-1]))
    lines = _summary(read, file)[:-1]
    unit = instrument_named(read.reading.instrument).unit
    return shown | {"lines": lines, "series": sorted(series), "whose": read.study.one, "unit": unit}


def _store(ws: Workspace, form: Form) -> Done | dict[str, Any]:
    if any(form.text(field.name) != form.text(f"seen_{field.name}") for field in fields(Options)):
        return _preview(ws, form) | {
            "problem": "The options have changed. This is how it reads now."
        }
    file = uploaded_file(ws.home, key := form.text("upload"))
    lines = _summary(imports.import_prices(ws, file, _options(form)), file)
    discard_upload(ws.home, key)
    return Done("Stored " + "\n".join(lines))


def _undo(ws: Workspace, form: Form) -> Done:
    if not re.fullmatch("[0-9]{1,9}", number := form.text("number")):
        raise InputError("The form does not say which import.")
    undone = imports.undo_import(ws, int(number))
    return Done(f"Undid import {number}, of {undone.file}. The quotes that it replaced are back.")


def _options(form: Form) -> Options:
    typed: dict[str, Any] = {field.name: form.text(field.name) or None for field in fields(Options)}
    for name, read, example in (
        ("scale", float, "0.01"),
        ("shift_days", int, "1"),
        ("day", date.fromisoformat, "2024-03-31"),
    ):
        try:
            typed[name] = typed[name] and read(typed[name])
        except ValueError:
            raise InputError(
                f"“{_FIELDS[name].label}” must be such as {example}, not {typed[name]!r}."
            ) from None
    if typed["decimal"] not in (None, "point", "comma"):
        raise InputError("The decimal mark must be point or comma.")
    typed["dayfirst"] = form.yes_or_no("dayfirst")
    return Options(**typed)


def _summary(read: imports.Imported, file: Path) -> list[str]:
    lines = (one_line(_without_folder(line, file)).strip() for line in read.lines())
    return [in_the_forms_words(line, _FIELDS) for line in lines]


def _without_folder(text: str, file: Path) -> str:
    return text.replace(f"{file.parent}/", "")


router = form_page(
    "/setup/prices",
    "setup/prices",
    _values,
    {"preview": _preview, "store": _store, "undo": _undo},
    fields=_FIELDS,
)
