"""Reading what can be read of broken settings, so that the alert about them can still be sent.

Every setting is put in the form of an environment variable, which can be checked by itself.
"""

import difflib
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from comention.errors import SettingsError
from comention.settings import Settings
from comention.settings.load import (
    load_settings,
    read_settings_text,
    setting_variables,
    variable_for,
)

_HEADER = re.compile(r"\s*\[+\s*([\w.]+)\s*\]*\s*(#.*)?")
_ASSIGNMENT = re.compile(r"\s*([\w.]+)\s*[=:]\s*(.*)")
_MOST_LINES = 2000  # of a file, and many times what any real one has
_LONGEST_LIST = 50  # lines
_ALIKE = 0.85  # one slip in a name such as mail.host

_KEYS = [f"{section}.{key}" for section, table in Settings() for key in type(table).model_fields]
# What collecting and alerting need. Passwords are not copied anywhere.
_WORTH_KEEPING = re.compile("COMENTION_(MAIL|FETCH|RETENTION|ANALYSIS)__(?!.*(PASSWORD|SECRET))")


def worth_keeping(file: Path) -> dict[str, str]:
    """Pick from a sound file what ``salvage_settings`` should fall back on, should it break."""
    return {name: text for name, text in _as_variables(file).items() if _WORTH_KEEPING.match(name)}


def salvage_settings(
    file: Path, environment: Mapping[str, str], last_good: Mapping[str, str]
) -> Settings:
    """Take each setting from the environment, the file or ``last_good``: the first that is valid.

    A misspelt name stands for the setting that it is close to.
    """
    usable: dict[str, str] = {}
    for variables in (last_good, _as_variables(file), setting_variables(environment)):
        usable |= {name: text for name, text in variables.items() if _is_valid(name, text)}
    settings = load_settings(Path(os.devnull), usable)
    mail = settings.mail
    # The line that was lost may be the one that asks for encryption.
    if mail.port in (465, 587) and "COMENTION_MAIL__SECURITY" not in usable:
        security = "tls" if mail.port == 465 else "starttls"
        return load_settings(Path(os.devnull), usable | {"COMENTION_MAIL__SECURITY": security})
    return settings


def _is_valid(name: str, text: str) -> bool:
    with suppress(SettingsError):
        return bool(load_settings(Path(os.devnull), {name: text}))
    return False


def _as_variables(file: Path) -> dict[str, str]:
    """Read a file, however broken, as the variables that would give the same settings."""
    try:
        written = dict(_assignments(read_settings_text(file).splitlines()[:_MOST_LINES]))
    except SettingsError:
        return {}
    guessed = {
        similar: text
        for name, text in written.items()
        if name not in _KEYS
        for similar in difflib.get_close_matches(name[:100], _KEYS, 1, _ALIKE)
    }
    return {variable_for(name): text for name, text in (guessed | written).items() if name in _KEYS}


def _assignments(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each dotted name with its value, whatever is wrong with the other lines."""
    prefix = ""
    for number, line in enumerate(lines):
        if header := _HEADER.fullmatch(line[:200]):
            prefix = f"{header[1]}."
        elif assignment := _ASSIGNMENT.match(line):
            following = lines[number + 1 : number + _LONGEST_LIST]
            yield (prefix + assignment[1]).lower(), _value(assignment[2], following)


def _value(start: str, following: list[str]) -> str:
    """Read a value as a variable would give it. A list may go on in the ``following`` lines."""
    for more in range(len(following) + 1 if start.startswith("[") else 1):
        with suppress(ValueError, RecursionError):
            value = tomllib.loads("\n".join([f"value = {start}", *following[:more]]))["value"]
            return value if isinstance(value, str) else json.dumps(value, default=str)
    # Quotation marks that are missing or curly are the usual mistake.
    return re.sub(r"""[\[\]"'“”‘’]""", "", start.partition(" #")[0]).strip()
