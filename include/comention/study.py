"""A study: the entities that are analysed together. Quick to import."""

import re
from dataclasses import dataclass

# It is part of folders' names, in which a window follows it.
STUDY_NAME = re.compile(r"[a-z][a-z0-9]*(?:[-_](?!\d{4}-)[a-z0-9]+)*")
MAX_NAME_LENGTH = 40
DEFAULT_NAME = "countries"
_KIND_PREFIX = "study."


@dataclass(frozen=True)
class Study:
    """Which entities a job is about. Its thresholds and recipients are in the workspace's settings.

    Attributes:
        name: As in ``[studies.NAME]``. None is the default study, that of the countries.
        members: Its entities' codes, sorted. The default study lists none here.
        firms: Those of the members that are no country.
        topic: The topic that its documents must be on.
        one: What a sentence calls a member: a country, a firm or an entity.
    """

    name: str | None = None
    members: tuple[str, ...] = ()
    firms: frozenset[str] = frozenset()
    topic: str | None = None
    one: str = "country"

    @property
    def many(self) -> str:
        """The plural of ``one``."""
        return re.sub("y$", "ie", self.one) + "s"

    @property
    def kind(self) -> str:
        """The ``kind`` under which its results are stored."""
        return _KIND_PREFIX + self.name if self.name else "country"

    @property
    def mixed(self) -> bool:
        """Whether it has both countries and other entities."""
        return 0 < len(self.firms) < len(self.members)

    @property
    def flag(self) -> str:
        """What to add to a command for it, with a space in front."""
        return f" --study {self.name}" if self.name else ""


COUNTRIES = Study()


def study_name(typed: str | None) -> str | None:
    """Spell a study's name as results are stored under it. The countries' is None."""
    name = (typed or "").strip().lower()
    return None if name in ("", DEFAULT_NAME) else name


def study_of_kind(kind: str) -> str | None:
    """Name the study whose results have this ``kind``, if it is a named one.

    >>> study_of_kind(Study("banks").kind), study_of_kind("company")
    ('banks', None)
    """
    return kind.removeprefix(_KIND_PREFIX) if kind.startswith(_KIND_PREFIX) else None
