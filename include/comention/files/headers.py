"""Finding the wanted columns in a table's header, under any of their names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain

from comention.errors import InputError
from comention.files.delimited import best_separator, split_line
from comention.files.rows import quoted

_LONGEST_NAME = 200


class MissingColumns(InputError):
    """A table has no header with the columns that are needed."""


class WantedColumns:
    """The wanted columns, and how to find them in a header. ``read_records`` explains each list."""

    def __init__(
        self,
        required: Sequence[str],
        optional: Sequence[str],
        aliases: Mapping[str, Sequence[str]],
        renamed: Mapping[str, str],
    ) -> None:
        choices = [choice.split("|") for choice in required]
        self.renamed = renamed
        self.required = [each for each in choices if renamed.keys().isdisjoint(each)]
        self.required += ([name] for name in renamed)
        taken = {*map(_plain, renamed.values())}
        self._spellings = {
            name: [
                each for each in map(_plain, (name, *aliases.get(name, ()))) if each not in taken
            ]
            for name in chain(*choices, optional)
        } | {name: [_plain(written)] for name, written in renamed.items()}

    def places(self, header: Sequence[str]) -> list[tuple[str, int]]:
        """Give each wanted column that a header has, with its position."""
        plain = [_plain(cell[:_LONGEST_NAME]) for cell in header]
        return [
            (name, plain.index(found[0]))
            for name, spellings in self._spellings.items()
            if (found := [spelling for spelling in spellings if spelling in plain])
        ]

    def as_header(self, line: str) -> tuple[list[str], str]:
        """Split a line by the separator that reveals most of the required columns."""
        mark = best_separator(
            lambda mark: (-len(self.missing(split_line(line, mark))), mark == ",")
        )
        return split_line(line, mark), mark

    def missing(self, header: Sequence[str]) -> list[str]:
        """Name the required columns that a header lacks."""
        found = dict(self.places(header)).keys()
        return [
            " or ".join(self.renamed.get(name, name) for name in choice)
            for choice in self.required
            if found.isdisjoint(choice)
        ]

    def not_among(self, headers: Iterable[Sequence[str]], origin: str) -> InputError:
        """Make the error for a table in which none of these rows is a fitting header."""
        filled = [header for header in headers if "".join(header).strip()]
        if not filled:
            return InputError(f"{origin} is empty.")
        best = min(filled, key=lambda header: len(self.missing(header)))
        missing, shown = ", ".join(self.missing(best)), quoted(",".join(best))
        if len(self.missing(best)) == len(self.required):
            return MissingColumns(
                f"{origin} has no header row that names the columns {missing}."
                f" It starts with {shown}."
            )
        return MissingColumns(f"{origin} has no column {missing}: its header is {shown}.")


@lru_cache(maxsize=1000)
def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()) or name
