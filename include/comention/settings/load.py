"""Reading the settings from their file and the environment.

If the settings are broken, the valid ones are salvaged, so that Airflow starts, feeds are read and
the alert about the mistake is sent. To salvage them, each setting is converted to the form of an
environment variable, which can be validated on its own.
"""

import difflib
import json
import logging
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, SecretStr, ValidationError
from pydantic_core import ErrorDetails

from comention.errors import SettingsError
from comention.files.decoding import decode
from comention.redaction import keep_secret
from comention.settings import Settings
from comention.settings.analysis import AnalysisSettings
from comention.settings.mail import Addresses, split_addresses
from comention.settings.studies import StudySettings

log = logging.getLogger(__name__)

_Model = TypeVar("_Model", bound=BaseModel)

_PREFIX = "COMENTION_"
_MAX_BYTES = 1_000_000
_NUMBER = re.compile(r"[+-]?([0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,20})(e[+-]?[0-9]{1,2})?")
# A comma in quotation marks is part of a name, as in "Korea, South".
_LIST_ITEM = re.compile(r'(?:"[^"]*"|[^,])+')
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
_HEADER = re.compile(r"\s*\[+\s*([\w.]+)\s*\]*\s*(#.*)?")
_ASSIGNMENT = re.compile(r"\s*([\w.]+)\s*[=:]\s*(.*)")
_MAX_LINES = 2000  # of a file, and many times what any real one has
_MAX_LIST_LINES = 50
_MIN_SIMILARITY = 0.85  # allows one typo in a name such as mail.host
# What collecting, alerting and Health need. Passwords are not copied anywhere, nor are addresses
# that may hold one.
_WORTH_KEEPING = re.compile(
    "COMENTION_(MAIL|FETCH|RETENTION|ANALYSIS|TASKS|SOURCES(?=__.*__))__(?!.*(PASSWORD|SECRET|__URL))"
)


def load_settings(file: Path, environment: Mapping[str, str]) -> Settings:
    """Read the settings' file, and override it with ``COMENTION_<SECTION>__<KEY>`` variables.

    Each further level takes two more underscores, as in ``COMENTION_SOURCES__GDELT__URL``.
    """
    values = _normalised(_parse(read_settings_text(file), file), Settings, str(file))
    settings = _validate(Settings, values, str(file), strict=True)
    if settings.studies:
        values["studies"] = _lowered(values["studies"], str(file))
        settings = _validate(Settings, values, str(file), strict=True)
    for name, text in setting_variables(environment).items():
        *tables, key = path = name.removeprefix(_PREFIX).lower().split("__")
        log.debug("The variable %s overrides %s.", name, ".".join(path))
        table = values
        for part in tables:
            if not isinstance(table := table.setdefault(part, {}), dict):
                raise SettingsError(f"{name}: {part} is a single setting, with none below it.")
        table[key] = _from_text(_type_of(path), text, name)
        values = _normalised(values, Settings, name)
        settings = _validate(Settings, values, name, strict=False)
    keep_secret(*_secrets_in(settings))
    return settings


def read_study(
    name: str, table: object, analysis: AnalysisSettings
) -> tuple[StudySettings, AnalysisSettings]:
    """Validate a study's table. Return its own settings and its effective ``[analysis]``."""
    origin = f"studies.{name}"
    if not isinstance(table, dict):
        raise SettingsError(f"{origin} must be a table. Write [studies.NAME] above its keys.")
    table = _normalised(_normalised(table, StudySettings, origin), AnalysisSettings, origin)
    if "countries" in table:
        raise SettingsError(f"{origin}: a study lists its countries under entities.")
    shared = table.keys() & AnalysisSettings.model_fields.keys() - StudySettings.model_fields.keys()
    own = {key: value for key, value in table.items() if key not in shared}
    study = _validate(StudySettings, own, origin, strict=True)
    changes = {key: table[key] for key in shared} | {"instrument": study.instrument}
    return study, _validate(AnalysisSettings, analysis.model_dump() | changes, origin, strict=True)


def _lowered(studies: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """Put the studies' names in lower case, as commands and variables look them up."""
    lowered = {name.strip().lower(): table for name, table in studies.items()}
    if len(lowered) < len(studies):
        raise SettingsError(f"{origin}: a study is given twice, in different letter case.")
    return lowered


def _type_of(path: list[str]) -> Any:
    """Give the type of the setting at a path, or None if there is none."""
    if path[0] == "studies" and len(path) == 3:
        return (_all_settings(AnalysisSettings) | _all_settings(StudySettings)).get(path[2])
    return _all_settings().get(".".join(path))


def variable_for(setting: str) -> str:
    """Name the variable that overrides a setting.

    >>> variable_for("sources.gdelt.url")
    'COMENTION_SOURCES__GDELT__URL'
    """
    return _PREFIX + setting.replace(".", "__").upper()


def setting_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Pick the variables that override a setting, in the order of their names."""
    # Compose cannot leave a variable out, and passes an empty one instead.
    keep_empty = not environment.get("COMENTION_IGNORE_EMPTY")
    return {
        name: text
        for name, text in sorted(environment.items())
        if name.startswith(_PREFIX) and "__" in name.removeprefix(_PREFIX) and (text or keep_empty)
    }


def read_settings_text(file: Path) -> str:
    """Read the file in whatever encoding it was saved. A missing file is an empty one."""
    try:
        with file.open("rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise SettingsError(f"Cannot read {file}: {error.strerror}.") from error
    if len(data) > _MAX_BYTES:
        raise SettingsError(f"{file} is larger than the limit of {_MAX_BYTES // 10**6} MB.")
    return decode(data)


def _parse(text: str, file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{file} is not valid TOML: {error}.{_hint(text, error)}") from error


def _hint(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    return next((f" {hint}." for sign, hint in _HINTS.items() if re.search(sign, line)), "")


def _normalised(value: Any, kind: Any, origin: str) -> Any:
    """Correct harmless deviations from the type ``kind``. Free text is left unchanged.

    These are the letter case of keys and fixed choices, and quotation marks around a number.
    """
    if isinstance(value, dict) and _is_section(kind):
        table = {}
        for written, item in value.items():
            key = written.strip().lower()
            if key in table:
                raise SettingsError(f"{origin}: {key!r} is given twice, in different letter case.")
            field = kind.model_fields.get(key)
            table[key] = _normalised(item, field and field.annotation, origin)
        return table
    if isinstance(value, list) and get_origin(kind) in (list, tuple):
        return [_normalised(item, get_args(kind)[0], origin) for item in value]
    if not isinstance(value, str):
        return value
    word = value.strip().lower()
    for option in get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]:
        if get_origin(option) is Literal:
            return {str(choice).lower(): choice for choice in get_args(option)}.get(word, value)
        if option is bool and word in ("true", "false"):
            return word == "true"
        if option in (int, float) and _NUMBER.fullmatch(word):
            # "1.000" may be a thousand, so it stays a float, which no whole number accepts.
            return int(word) if word.lstrip("+-").isdigit() else float(word)
    return value


def _is_section(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _all_settings(section: Any = Settings, prefix: str = "") -> dict[str, Any]:
    """Map the dotted name of every table and setting to its type."""
    found = {}
    for key, field in section.model_fields.items():
        found[prefix + key] = field.annotation
        if _is_section(field.annotation):
            found |= _all_settings(field.annotation, f"{prefix}{key}.")
    return found


def _from_text(kind: Any, text: str, variable: str) -> object:
    """Parse a variable's value. Lists and tables are JSON; words may also be comma-separated."""
    if get_origin(kind) not in (list, dict, tuple) and not _is_section(kind):
        return text
    if not text.lstrip().startswith(("[", "{")):
        if kind == Addresses:
            return split_addresses(text)
        return [part.strip() for part in _LIST_ITEM.findall(text) if part.strip()]
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{variable} is not valid JSON: {error}.") from error


def _secrets_in(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield value.get_secret_value()
    elif isinstance(value, BaseModel | dict):
        for item in dict(value).values():
            yield from _secrets_in(item)
    elif isinstance(value, list):
        for item in value:
            yield from _secrets_in(item)


def _validate(model: type[_Model], values: dict[str, Any], origin: str, *, strict: bool) -> _Model:
    try:
        return model.model_validate_json(json.dumps(values, default=str), strict=strict)
    except ValidationError as error:
        problems = "; ".join(_describe(problem, model) for problem in error.errors()[:10])
        raise SettingsError(f"{origin}: {problems}.") from None


def _describe(problem: ErrorDetails, model: type[BaseModel]) -> str:
    name = ".".join(map(str, problem["loc"])).encode("unicode_escape").decode()
    if problem["type"] != "extra_forbidden":
        return f"{name}: {problem['msg'].removeprefix('Value error, ').rstrip('.')}"
    names = [
        *_all_settings(model),
        *(AnalysisSettings.model_fields if model is StudySettings else ()),
    ]
    misplaced = [key for key in names if key.rpartition(".")[2] == name.rpartition(".")[2]]
    similar = difflib.get_close_matches(name, misplaced or names, 1, 0 if misplaced else 0.6)
    return f"unknown setting {name}" + (f" (did you mean {similar[0]}?)" if similar else "")


def worth_keeping(file: Path) -> dict[str, str]:
    """Return the settings of a valid file that ``salvage_settings`` uses if the file breaks."""
    return {name: text for name, text in _as_variables(file).items() if _WORTH_KEEPING.match(name)}


def salvage_settings(
    file: Path, environment: Mapping[str, str], last_good: Mapping[str, str]
) -> Settings:
    """Take each setting from the environment, the file or ``last_good``: the first that is valid.

    A misspelt name is read as the setting with the most similar name.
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
        written = dict(_assignments(read_settings_text(file).splitlines()[:_MAX_LINES]))
    except SettingsError:
        return {}
    keys = [name for name in _all_settings() if "." in name]
    guessed = {
        similar: text
        for name, text in written.items()
        if name not in keys
        for similar in difflib.get_close_matches(name[:100], keys, 1, _MIN_SIMILARITY)
    }
    return {variable_for(name): text for name, text in (guessed | written).items() if name in keys}


def _assignments(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each dotted name with its value, whatever is wrong with the other lines."""
    prefix = ""
    for number, line in enumerate(lines):
        if header := _HEADER.fullmatch(line[:200]):
            prefix = f"{header[1]}."
        elif assignment := _ASSIGNMENT.match(line):
            following = lines[number + 1 : number + _MAX_LIST_LINES]
            yield (prefix + assignment[1]).lower(), _value(assignment[2], following)


def _value(start: str, following: list[str]) -> str:
    """Read a value as a variable would give it. A list may go on in the ``following`` lines."""
    for more in range(len(following) + 1 if start.startswith("[") else 1):
        with suppress(ValueError, RecursionError):
            value = tomllib.loads("\n".join([f"value = {start}", *following[:more]]))["value"]
            return value if isinstance(value, str) else json.dumps(value, default=str)
    # Quotation marks that are missing or curly are the usual mistake.
    return re.sub(r"""[\[\]"'“”‘’]""", "", start.partition(" #")[0]).strip()
