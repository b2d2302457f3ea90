"""Managing the firms added in the browser, which are kept in one file of the home's ontology."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from comention.errors import InputError, SettingsError
from comention.files.decoding import decode
from comention.jobs.workspace import Workspace
from comention.ontology import Entity, Ontology, load_ontology
from comention.ontology.content import lineage
from comention.ontology.files import read_part, slug
from comention.report.folder import replace_file
from comention.text.cleaning import clean_line

_FILE = "added-firms.toml"
_HEADER = "# The firms that were added under Set up, Studies.\n"
_MAX_NAME_LENGTH = 100
_MAX_NAMES = 50


def firm_classes(ontology: Ontology) -> list[str]:
    """List ``company`` and the classes below it."""
    return [name for name in ontology.classes if "company" in lineage(name, ontology.classes)]


def added_firms(ws: Workspace) -> list[Entity]:
    """List the added firms, sorted by name."""
    entities = load_ontology(ws.home.ontology).entities
    codes = (code for table in _read(ws).get("entities", {}).values() for code in table)
    found = (entities[code] for code in codes if code in entities)
    return sorted((each for each in found if each.kind == "company"), key=lambda each: each.name)


def add_firm(
    ws: Workspace, names: Sequence[str], category: str, seat: str = "", ticker: str = ""
) -> None:
    """Add a firm with these names, of which the first is displayed.

    No name may belong to another entity already.
    """
    names = list(dict.fromkeys(map(clean_line, names)))
    ticker = clean_line(ticker).upper()
    with _editing(ws) as entities:
        ontology = load_ontology(ws.home.ontology)
        _check_names(ontology, names, ticker)
        if category not in firm_classes(ontology):
            raise InputError(f"{category!r} is not a class of firms.")
        entry: dict[str, object] = {"name": names[0], "names": names[1:]}
        if seat:
            if not (country := ontology.country_code(seat)):
                raise InputError(f"There is no country {seat!r}. Give its name or ISO code.")
            entry["parent"] = country
        if ticker:
            entry["tickers"] = [ticker]
        entities.setdefault(category, {})[_free_id(ontology, names[0])] = entry


def remove_firm(ws: Workspace, code: str) -> None:
    """Remove a firm that was added in the browser."""
    with _editing(ws) as entities:
        for table in entities.values():
            table.pop(code, None)


def _check_names(ontology: Ontology, names: Sequence[str], ticker: str) -> None:
    if not names or not names[0]:
        raise InputError("A firm needs a name.")
    if len(names) > _MAX_NAMES:
        raise InputError(f"A firm may have {_MAX_NAMES} names.")
    for name in (*names, *filter(None, [ticker])):
        if len(name) > _MAX_NAME_LENGTH or not any(map(str.isalnum, name)):
            raise InputError(
                f"A name needs a letter or a digit, and has up to {_MAX_NAME_LENGTH} characters."
            )
    for name in names:
        if (other := ontology.entities.get(ontology.find(name) or "")) and other.kind != "stock":
            about = other.category.replace("_", " ")
            raise InputError(f"{name!r} is already a name of the {about} {other.name}.")
    if ticker and (owners := ontology.firms_with_ticker(ticker)):
        raise InputError(f"{ticker} is the ticker of {ontology.entities[owners[0]].name}.")


def _free_id(ontology: Ontology, name: str) -> str:
    code = f"{slug(name)[:80]}_co"
    while code in ontology.entities or code in ontology.content.removed:
        code += "_"
    return code


def _read(ws: Workspace) -> tomlkit.TOMLDocument:
    file = ws.home.ontology / _FILE
    return tomlkit.parse(decode(file.read_bytes()) if file.exists() else _HEADER)


@contextmanager
def _editing(ws: Workspace) -> Iterator[Any]:
    """Yield the file's entities for editing, then save and validate them.

    If the ontology fails to load, the file is restored, because a broken ontology would stop all
    annotation.
    """
    file = ws.home.ontology / _FILE
    with ws.db.claim("added firms", wait=True):
        load_ontology(ws.home.ontology).content  # noqa: B018 (raises if a file is broken)
        before = tomlkit.dumps(document := _read(ws))
        yield document.setdefault("entities", tomlkit.table(is_super_table=True))
        read_part(_FILE, (text := tomlkit.dumps(document)).encode())
        _write(file, text)
        try:
            load_ontology(ws.home.ontology).content  # noqa: B018
        except SettingsError:  # for example, another of the user's files names the removed firm
            _write(file, before)
            raise


def _write(file: Path, text: str) -> None:
    try:
        replace_file(file, text.encode())
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from error
