"""Reading the settings from their file and the environment."""

import difflib
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from comention.errors import SettingsError
from comention.settings import Settings

_PREFIX = "COMENTION_"
_DEFAULTS = Settings()


def load_settings(file: Path, environment: Mapping[str, str]) -> Settings:
    """The file's settings, overridden by ``COMENTION_<SECTION>__<KEY>`` variables."""
    values = _read(file)
    _validate(values, str(file), strict=True)
    for name, text in sorted(environment.items()):
        section, separator, key = name.removeprefix(_PREFIX).lower().partition("__")
        if name.startswith(_PREFIX) and separator:
            value = _from_text(section, key, text, name)
            _validate({section: {key: value}}, name, strict=False)
            values.setdefault(section, {})[key] = value
    return _validate(values, str(file), strict=False)


def _read(file: Path) -> dict[str, Any]:
    if not file.exists():
        return {}
    try:
        values = tomllib.loads(file.read_bytes().decode("utf-8-sig"))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{file} is not valid TOML: {error}.") from error
    return {
        section.lower(): {key.lower(): value for key, value in keys.items()}
        if isinstance(keys, dict)
        else keys
        for section, keys in values.items()
    }


def _keys_of(section: str) -> dict[str, Any]:
    known = section in Settings.model_fields
    return type(getattr(_DEFAULTS, section)).model_fields if known else {}


def _from_text(section: str, key: str, text: str, variable: str) -> object:
    """Lists and tables are given as JSON; a list of words may also be comma-separated."""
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
        problems = "; ".join(_describe(problem) for problem in error.errors())
        raise SettingsError(f"{origin}: {problems}.") from None


def _describe(problem: ErrorDetails) -> str:
    path = [str(part) for part in problem["loc"]]
    name = ".".join(path)
    if problem["type"] != "extra_forbidden":
        return f"{name}: {problem['msg'].removeprefix('Value error, ').rstrip('.')}"
    known = [*Settings.model_fields]
    known += [f"{section}.{key}" for section in Settings.model_fields for key in _keys_of(section)]
    similar = difflib.get_close_matches(name, known, n=1)
    return f"unknown setting {name}" + (f" (did you mean {similar[0]}?)" if similar else "")
