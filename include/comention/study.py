"""A study: the entities that are analysed together. Quick to import."""

import re
from dataclasses import dataclass

# In a folder's name a window follows the study's name, so the name must not look like a window.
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
        firms: The members that are not countries.
        topic: The topic that its documents must be on.
        one: The noun for a member in messages: country, firm or entity.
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
        """The ``--study`` option for a suggested command, with a leading space, or ""."""
        return f" --study {self.name}" if self.name else ""


COUNTRIES = Study()


def study_name(typed: str | None) -> str | None:
    """Normalise a study's name for storage. Return None for the default study."""
    name = (typed or "").strip().lower()
    return None if name in ("", DEFAULT_NAME) else name


def study_of_kind(kind: str) -> str | None:
    """Return the name of the study whose results have this ``kind``, or None for other kinds.

    >>> study_of_kind(Study("banks").kind), study_of_kind("company")
    ('banks', None)
    """
    return kind.removeprefix(_KIND_PREFIX) if kind.startswith(_KIND_PREFIX) else None
