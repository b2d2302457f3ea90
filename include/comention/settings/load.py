"""Reading the settings from their file and the environment."""

import difflib
import json
import logging
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from comention.errors import SettingsError
from comention.files.decoding import decode
from comention.settings import Settings

log = logging.getLogger(__name__)

_PREFIX = "COMENTION_"
_MAX_BYTES = 1_000_000
# The faulty line itself is not shown: it may hold a password.
_HINTS = {
    r"[“”‘’]": "Use straight quotation marks",
    r"\xa0": "Replace the no-break space in that line with a plain one",
    r"=\s*(?i:true|false|yes|no|on|off)\s*(#|$)": "Write true or false, in lower case",
    r"=\s*-?\d+,\d": "Write numbers with a decimal point and no separators",
    r'"[^"]*\\': "Put text with backslashes in single quotation marks",
    r"=[\s\[]*[^\W\d]": "Put text in quotation marks",
    r"^\s*(;|//)": "Comments start with #",
}


def load_settings(file: Path, environment: Mapping[str, str]) -> Settings:
    """Read the settings' file, and override it with ``COMENTION_<SECTION>__<KEY>`` variables."""
    values = _in_own_case(_read(file), Settings, str(file))
    settings = _validate(values, str(file), strict=True)
    for name, text in sorted(environment.items()):
        section, separator, key = name.removeprefix(_PREFIX).lower().partition("__")
        if name.startswith(_PREFIX) and separator:
            log.debug("The variable %s overrides %s.%s.", name, section, key)
            values.setdefault(section, {})[key] = _from_text(section, key, text, name)
            values = _in_own_case(values, Settings, name)
            settings = _validate(values, name, strict=False)
    return settings


def _read(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise SettingsError(f"Cannot read {file}: {error.strerror}.") from error
    if len(data) > _MAX_BYTES:
        raise SettingsError(f"{file} is larger than the limit of {_MAX_BYTES // 10**6} MB.")
    text = decode(data)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{file} is not valid TOML: {error}.{_hint(text, error)}") from error


def _hint(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    return next((f" {hint}." for sign, hint in _HINTS.items() if re.search(sign, line)), "")


def _in_own_case(value: Any, kind: Any, origin: str) -> Any:
    """Put keys and fixed choices in the letter case of the model ``kind``. Free text stays."""
    if isinstance(value, dict) and isinstance(kind, type) and issubclass(kind, BaseModel):
        table = {}
        for written, item in value.items():
            key = written.strip().lower()
            if key in table:
                raise SettingsError(f"{origin}: {key!r} is given twice, in different letter case.")
            field = kind.model_fields.get(key)
            table[key] = _in_own_case(item, field and field.annotation, origin)
        return table
    if isinstance(value, list) and get_origin(kind) in (list, tuple):
        return [_in_own_case(item, get_args(kind)[0], origin) for item in value]
    if isinstance(value, str) and get_origin(kind) is Literal:
        choices = {str(choice).lower(): choice for choice in get_args(kind)}
        return choices.get(value.strip().lower(), value)
    return value


def _keys_of(section: str) -> dict[str, Any]:
    field = Settings.model_fields.get(section)
    return type(field.default).model_fields if field else {}


def _from_text(section: str, key: str, text: str, variable: str) -> object:
    """Parse a variable's value. Lists and tables are JSON; words may also be comma-separated."""
    field = _keys_of(section).get(key)
    if field is None or get_origin(field.annotation) not in (list, dict, tuple):
        return text
    if not text.lstrip().startswith(("[", "{")):
        return [part.strip() for part in text.split(",") if part.strip()]
    try:
        return json.loads(text)
    except ValueError as error:
        raise SettingsError(f"{variable} is not valid JSON: {error}.") from error


def _validate(values: dict[str, Any], origin: str, *, strict: bool) -> Settings:
    try:
        return Settings.model_validate_json(json.dumps(values, default=str), strict=strict)
    except ValidationError as error:
        problems = "; ".join(_describe(problem) for problem in error.errors()[:10])
        raise SettingsError(f"{origin}: {problems}.") from None


def _describe(problem: ErrorDetails) -> str:
    name = ".".join(map(str, problem["loc"])).encode("unicode_escape").decode()
    if problem["type"] != "extra_forbidden":
        return f"{name}: {problem['msg'].removeprefix('Value error, ').rstrip('.')}"
    keys = [f"{section}.{key}" for section in Settings.model_fields for key in _keys_of(section)]
    misplaced = [key for key in keys if key.partition(".")[2] == name.rpartition(".")[2]]
    similar = misplaced or difflib.get_close_matches(name, [*Settings.model_fields, *keys], n=1)
    return f"unknown setting {name}" + (f" (did you mean {similar[0]}?)" if similar else "")
