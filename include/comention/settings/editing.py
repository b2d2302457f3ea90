"""Changing ``comention.toml`` without losing its comments or its layout."""

import fcntl
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from comention.errors import SettingsError
from comention.files.decoding import decode
from comention.settings.load import load_settings


def change_settings(file: Path, changes: Mapping[str, object]) -> None:
    """Set keys such as ``sources.gdelt.enabled``. The file stays as it is if a value is wrong."""
    file = file.resolve()
    with file.with_name(".settings.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        load_settings(file, {})  # a file that is already broken is named as such
        document = tomlkit.parse(decode(file.read_bytes()) if file.exists() else "")
        for name, value in changes.items():
            *sections, key = name.split(".")
            table: Any = document
            for section in sections:
                if (written := _as_written(table, section)) not in table:
                    inline = isinstance(table, tomlkit.items.InlineTable)
                    table[written] = tomlkit.inline_table() if inline else tomlkit.table()
                table = table[written]
            table[_as_written(table, key)] = value
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".") as folder:
            draft = Path(folder) / file.name
            draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="")
            draft.chmod(file.stat().st_mode if file.exists() else 0o600)
            try:
                load_settings(draft, {})
            except SettingsError as error:
                raise SettingsError(str(error).replace(f"{draft}: ", "")) from None
            draft.replace(file)


def _as_written(table: Mapping[str, object], key: str) -> str:
    """Find a key in the file's own letter case."""
    return next((written for written in table if written.strip().lower() == key), key)
