"""The fields of the browser's forms, and rewording messages to refer to those fields.

Messages are written for the command line, so they name options, settings and commands. Each form
field declares the option and setting that it corresponds to, so that a message can name the field
instead.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Field:
    """A form field. It corresponds to the option and setting of its name, and to ``aliases``."""

    label: str
    hint: str = ""  # shown after the label
    example: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # value -> label
    type: str = "text"
    aliases: tuple[str, ...] = ()


Fields = Mapping[str, Field]

DATE_ORDER = Field(
    "Date order",
    "how to read 05/06/2012",
    choices={"": "as the file’s other dates show", "yes": "5 June", "no": "6 May"},
    aliases=("--monthfirst",),
)

# Each command's equivalent in the browser.
_COMMANDS = {
    r"(?:prices|imports) undo (\w+)": r"“Undo” beside import \1",
    "prices imports": "the page “Quotes”",
    "imports(?: sources| set-source| list)?": "the page “Archives”",
    "feeds remove dead": "the button “Remove the dead”",
    "feeds list": "the page “Feeds”",
}
_ADDING_A_FIRM = re.compile(r"To add a firm, .*")
_OPTION = re.compile(
    r"""(?<![\w-])(?P<option>--[a-z]+(?:-[a-z]+)*)(?![\w-])"""
    r"""(?: (?P<value>'[^']*'|"[^"]*"|[^\s;)]*[^\s,;:).]))?"""
)
_SURELY_A_VALUE = re.compile(r"""^['"]|[\d=]""")
_SETTING = re.compile(r"(?<![\w.'\"@/-])([a-z]+(?:[._][a-z]+)+)(?:\.\d+)?(?![\w'\"-])")
_SAME_TWICE = re.compile(r"(the option “[^”]+”)(?: or |/)\1")
_SENTENCE_START = re.compile(r"(?:^|(?<=\. ))the(?= (?:option|page|button) “)", re.MULTILINE)


def in_the_forms_words(text: str, fields: Fields) -> str:
    """Replace the options, settings and commands in a message with a form's fields and buttons.

    >>> fields = {"dayfirst": DATE_ORDER, "scale": Field("Scale")}
    >>> fields["min_days"] = Field("Minimum days")
    >>> in_the_forms_words("Give --dayfirst or --monthfirst, and --scale 100 for percent.", fields)
    'Give the option “Date order”, and 100 under “Scale” for percent.'
    >>> in_the_forms_words("min_days: it must be at least 1.", fields)
    '“Minimum days”: it must be at least 1.'
    """
    known = {
        key: each
        for name, each in fields.items()
        for key in (name, f"--{name.replace('_', '-')}", *each.aliases)
    }

    def option(found: re.Match[str]) -> str:
        if not (named := known.get(found["option"])):
            return found[0]
        value = found["value"] or ""
        # An instrument's name may end with its tenor, which has a field of its own.
        if choice := value and (named.choices.get(value) or named.choices.get(value.split("-")[0])):
            return f"“{choice}” under “{named.label}”"
        if _SURELY_A_VALUE.search(value):
            return f"{value} under “{named.label}”"
        return f"the option “{named.label}” {_OPTION.sub(option, value)}".rstrip()

    for command, instead in _COMMANDS.items():
        written = rf"`?comention {command}(?![\w-])`?"
        text = re.sub(rf"\brun:? {written}", f"use {instead}", text)
        text = re.sub(rf"\bRun:? {written}", f"Use {instead}", text)
        text = re.sub(written, instead, text)
    text = _ADDING_A_FIRM.sub("A firm that is missing can be added under “Add a firm”.", text)
    text = _SETTING.sub(lambda m: f"“{known[m[1]].label}”" if m[1] in known else m[0], text)
    text = _SAME_TWICE.sub(r"\1", _OPTION.sub(option, text))
    return _SENTENCE_START.sub("The", text)
