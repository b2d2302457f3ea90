"""Deciding which imported files form one source, once per file. A user may change the result.

Documents are compared within their source, and an import names a source after its file. An archive
that comes in monthly files must still be one source, or no month could be compared with the next.
"""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

from comention.errors import InputError
from comention.jobs.workspace import Workspace
from comention.store.corpus import imports
from comention.store.corpus.import_log import last_import
from comention.store.corpus.imports import ImportedFile as ImportedFile
from comention.store.db.database import Connection
from comention.text.cleaning import clean_name
from comention.wording import listed

log = logging.getLogger(__name__)

_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?"
)
_DATE = re.compile(rf"(19|20)\d\d([-_. ]?[qwh]?\d\d?){{0,2}}|(?<![a-z])({_MONTH})(?![a-z])")
_MAX_OVERLAP_SHARE = 0.05  # this share of a file's documents may overlap the next file's dates
# The minimum cosine of two files' totals by country. The months of one newswire score 0.7 to 1 with
# each other, and about 0.25 with a source that favours other countries.
_MIN_SIMILARITY = 0.5
_MIN_DOCUMENTS_TO_COMPARE = 20

_Countries = Callable[[str], Counter[int]]


class _MatchRule(NamedTuple):
    """A rule under which files that follow one another in time count as one archive."""

    stem: Callable[[str], str]  # what their names must share
    min_similarity: float
    similarity_if_unknown: float  # assumed if too few documents name a country


_MATCH_RULES = (  # the most reliable first
    _MatchRule(lambda name: _DATE.sub("", name.lower()), 0, 0),
    _MatchRule(
        lambda name: re.sub(r"\d+", "", _DATE.sub("", name.lower())),
        _MIN_SIMILARITY,
        _MIN_SIMILARITY,
    ),
    _MatchRule(lambda _: "", _MIN_SIMILARITY, 0),
)


@dataclass
class _Archive:
    """The files of one source, and their documents on each day."""

    files: list[str] = field(default_factory=list)
    days: Counter[int] = field(default_factory=Counter)

    def leaves_room_for(self, other: "_Archive") -> bool:
        """Return whether the archives' dates hardly overlap. They may share a day at either end."""
        days = sorted(other.days.elements())
        trimmed = int(_MAX_OVERLAP_SHARE * len(days))
        first, last = days[trimmed], days[-1 - trimmed]
        inside = sum(count for day, count in self.days.items() if first < day < last)
        return inside <= _MAX_OVERLAP_SHARE * min(len(days), self.days.total())

    def similarity(self, other: "_Archive", countries: _Countries) -> float | None:
        """Return the cosine of the archives' totals by country, or None with too few documents."""
        if min(self.days.total(), other.days.total()) < _MIN_DOCUMENTS_TO_COMPARE:
            return None
        own, others = (sum(map(countries, each.files), Counter[int]()) for each in (self, other))
        if min(own.total(), others.total()) < _MIN_DOCUMENTS_TO_COMPARE:
            return None
        lengths = math.hypot(*own.values()) * math.hypot(*others.values())
        return sum(count * others[code] for code, count in own.items()) / lengths


def imported_files(ws: Workspace) -> list[ImportedFile]:
    """List the files whose documents are stored under their name, by source and then by date."""
    decide_sources(ws)
    with ws.db.read() as connection:
        files = imports.describe_files(connection)
    return sorted(files, key=lambda each: (each.source, each.first, each.file))


def set_source(ws: Workspace, source: str, files: Sequence[str]) -> None:
    """Assign these files to the named source, which may have other files too."""
    known = {each.file for each in imported_files(ws)}
    if unknown := [repr(file) for file in files if file not in known]:
        raise InputError(
            f"No imported file is called {listed(unknown, 5)}. `comention imports sources` lists"
            " them."
        )
    if not files or not (name := clean_name(source)):
        raise InputError("Give the name of a source, and at least one file.")
    with ws.db.write(lock="documents") as connection:
        imports.save_sources(connection, dict.fromkeys(files, name))


def decide_sources(ws: Workspace) -> None:
    """Assign each new file to the source of the files that it continues, or else to a new one."""
    with ws.db.read() as connection:
        if all(imports.decided_sources(connection).values()):
            return
    if ws.db.read_only:
        log.warning("An import is not finished, so figures that are weighted by source may change.")
        return
    with ws.db.write(lock="documents") as connection:
        decided = imports.decided_sources(connection)
        days = imports.days_of_files(connection) if len(decided) > 1 else {}
        countries = cache(partial(imports.countries_of_file, connection))
        chosen = _choose(decided, days, countries)
        imports.save_sources(connection, chosen, last_import(connection))
    if joined := sorted({source for file, source in chosen.items() if source != file}):
        log.info(
            "Files that continue one another count as one source: %s. `comention imports sources`"
            " shows them, and `comention imports set-source` changes that.",
            listed(joined, 3),
        )


def decide_again(connection: Connection, undone: int) -> None:
    """Redo, in their original order, the source decisions that depended on an undone import."""
    imports.forget_empty_files(connection)
    later = imports.decided_since(connection, undone)
    if not later:
        return
    sources = imports.decided_sources(connection)
    decided = {file: source for file, source in sources.items() if source and file not in later}
    days = imports.days_of_files(connection)
    countries = cache(partial(imports.countries_of_file, connection))
    for after, files in groupby(sorted(later, key=later.__getitem__), later.__getitem__):
        known: dict[str, str | None] = {**decided, **dict.fromkeys(files)}
        chosen = _choose(known, {file: days[file] for file in known}, countries)
        imports.save_sources(connection, chosen, after)
        decided |= chosen


def _choose(
    decided: dict[str, str | None], days: dict[str, Counter[int]], countries: _Countries
) -> dict[str, str]:
    """Choose the sources of the undecided files. The others stay as they are."""
    archives: dict[str, _Archive] = {}
    for file in sorted(days, key=lambda file: (not decided[file], min(days[file]), file)):
        archive = archives.setdefault(decided[file] or file, _Archive())
        archive.files.append(file)
        archive.days.update(days[file])
    for rule in _MATCH_RULES:
        by_stem: dict[str, list[_Archive]] = {}
        for name, archive in list(archives.items()):
            if rule.similarity_if_unknown < rule.min_similarity and (
                archive.days.total() < _MIN_DOCUMENTS_TO_COMPARE
            ):
                continue  # saves thousands of comparisons if each article is a file
            earlier = by_stem.setdefault(rule.stem(archive.files[0]), [])
            is_new = not any(map(decided.get, archive.files))
            if is_new and (continued := _continued(archive, earlier, rule, countries)):
                continued.files += archives.pop(name).files
                continued.days.update(archive.days)
            else:
                earlier.append(archive)
    sources = {file: name for name, archive in archives.items() for file in archive.files}
    return {file: sources.get(file, file) for file, source in decided.items() if not source}


def _continued(
    new: _Archive, archives: Iterable[_Archive], rule: _MatchRule, countries: _Countries
) -> _Archive | None:
    """Choose the most similar archive whose dates leave room for the new files, if any."""
    fitting = [archive for archive in archives if archive.leaves_room_for(new)]
    if len(fitting) == 1 and not rule.min_similarity:
        return fitting[0]
    found = [archive.similarity(new, countries) for archive in fitting]
    scores = [rule.similarity_if_unknown if each is None else each for each in found]
    if not scores or max(scores) < rule.min_similarity:
        return None
    return fitting[scores.index(max(scores))]
