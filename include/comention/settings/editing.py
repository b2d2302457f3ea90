"""Changing ``comention.toml`` without losing its comments or its layout."""

import fcntl
import re
import tempfile
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable, Table

from comention.errors import SettingsError
from comention.files.decoding import decode
from comention.settings.load import load_settings

# tomlkit takes the comments above a table for the end of the table before, and would delete them
# with it. So a table is only emptied, and its header is marked, to be taken out of the text.
_DELETED = "comention: this header is to be deleted"
_DELETED_HEADER = re.compile(rf"^.*# {_DELETED}\r?(\n|\Z)", re.MULTILINE)


def change_settings(file: Path, changes: Mapping[Any, object]) -> None:
    """Set keys such as ``sources.gdelt.enabled``. The file stays as it is if a value is wrong.

    None deletes a key or a table. A key with a dot in one of its parts is given as a tuple.
    """
    file = file.resolve()
    with file.with_name(".settings.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        load_settings(file, {})  # a file that is already broken is named as such
        text = decode(file.read_bytes()) if file.exists() else ""
        for name, value in changes.items():
            text = _changed(text, name.split(".") if isinstance(name, str) else name, value)
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".") as folder:
            draft = Path(folder) / file.name
            draft.write_text(text, encoding="utf-8", newline="")
            draft.chmod(file.stat().st_mode if file.exists() else 0o600)
            try:
                load_settings(draft, {})
            except SettingsError as error:
                raise SettingsError(str(error).replace(f"{draft}: ", "")) from None
            draft.replace(file)


def _changed(text: str, path: Sequence[str], value: object) -> str:
    """Set or delete one key in a file's text, and verify that no other key changes."""
    others = dict(_others(tomllib.loads(text), path))
    # Among dotted keys, the header of a new table would take in the keys that follow it.
    for inline in (False, True):
        with suppress(tomllib.TOMLDecodeError, TOMLKitError):
            changed = _edited(text, path, value, inline=inline)
            if dict(_others(tomllib.loads(changed), path)) == others:
                return changed
    raise SettingsError(
        f"{'.'.join(path)} cannot be changed in the way that comention.toml is laid out."
        " Edit the file."
    )


def _others(
    table: Mapping[str, object], path: Sequence[str], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield each key with its value, except the keys above, at or below ``path``."""
    for written, value in table.items():
        key = (*above, written.strip().lower())
        if isinstance(value, dict):
            yield from _others(value, path, key)
        elif key[: len(path)] != tuple(path[: len(key)]):
            yield key, repr(value)


def _edited(text: str, path: Sequence[str], value: object, *, inline: bool) -> str:
    *sections, key = path
    document = tomlkit.parse(text)
    table: Any = document
    for section in sections:
        if not isinstance(table.get(written := _as_written(table, section)), Mapping):
            if value is None:
                return text
            inline = inline or isinstance(table, InlineTable)
            table[written] = tomlkit.inline_table() if inline else tomlkit.table()
        table = table[written]
    old = table.get(key := _as_written(table, key))
    if value is None and isinstance(old, Table) and not old.is_super_table():
        old.clear()
        old.comment(_DELETED)
    elif value is None:
        table.pop(key, None)
    elif isinstance(old, Array) and isinstance(value, list) and "#" in old.as_string():
        _change_items(old, value)
    else:
        table[key] = value
    return _DELETED_HEADER.sub("", tomlkit.dumps(document))


def _change_items(array: Array, items: list[object]) -> None:
    """Change a list in place, so that the items that stay keep their comments."""
    for place in reversed(range(len(array))):
        if array[place] not in items:
            del array[place]
    for place, item in enumerate(items):
        if array[place : place + 1] != [item]:
            array.insert(place, item)
    del array[len(items) :]


def _as_written(table: Mapping[str, object], key: str) -> str:
    """Return a key as the file spells it, in whatever letter case."""
    return next((written for written in table if written.strip().lower() == key), key)
