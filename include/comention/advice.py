"""A finding about a home: what is wrong, and what to do about it."""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import NamedTuple, Self

from comention.redaction import redact
from comention.wording import one_line


class Action(StrEnum):
    """A step that fixes a problem in the browser. The Health page shows a button for each."""

    EDIT_FEEDS = auto()
    POLL = auto()
    REEXTRACT = auto()
    EDIT_QUOTES = auto()
    UPLOAD_ARCHIVE = auto()
    EDIT_IMPORTS = auto()
    EDIT_SOURCES = auto()
    EDIT_WINDOWS = auto()
    COMPUTE_DUE = auto()
    EDIT_SETTINGS = auto()
    EDIT_STUDIES = auto()


class _Words(NamedTuple):
    problem: str
    remedy: str


class Advice(_Words):
    """A problem and its remedy, which unpack as a pair. Secrets are masked in both.

    A finding that ``needs_action`` makes ``doctor`` exit with 1, and is mailed as an alert. Its
    ``topic`` is a stable key for the problem, so that the alert is not repeated whenever a count or
    a date in the text changes. Its ``actions`` carry out the remedy in the browser.

    >>> late = Advice("The quotes end on 2024-05-03.", "Import newer ones.", topic="quotes.late")
    >>> problem, remedy = late
    >>> late.topic, late.needs_action
    ('quotes.late', False)
    """

    topic: str
    needs_action: bool
    actions: tuple[Action, ...]

    def __new__(
        cls,
        problem: str,
        remedy: str,
        *,
        topic: str = "",
        needs_action: bool = False,
        actions: Iterable[Action] = (),
    ) -> Self:
        advice = super().__new__(cls, redact(problem), redact(remedy))
        advice.topic, advice.needs_action = redact(topic or problem), needs_action
        advice.actions = tuple(actions)
        return advice

    @classmethod
    def _make(cls, iterable: Iterable[str]) -> Self:  # type: ignore[override]
        # A named tuple's own ``_make``, which ``_replace`` calls, would bypass ``__new__``.
        return cls(*iterable)

    def as_text(self, indent: int = 2) -> str:
        """Return the problem on one line, and the remedy after an arrow on the next."""
        return f"{one_line(self.problem)}\n{' ' * indent}-> {one_line(self.remedy)}"

    def as_json(self) -> dict[str, object]:
        """Return the fields that ``status --json`` and ``doctor --json`` print."""
        return {**self._asdict(), "topic": self.topic, "needs_action": self.needs_action}
