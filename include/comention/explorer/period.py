"""Parses the period and the topic of pages that show any days, without a computed window."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from fastapi import Depends, Request

from comention.errors import InputError
from comention.explorer.choice import Choice, Opened, choose
from comention.jobs.corpus.selecting import topic_name, topic_named
from comention.jobs.monitor.periods import period_of
from comention.jobs.results.history import records_of
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.links import Links
from comention.windows import Window, days_up_to

_SPANS = {"7 days": 7, "30 days": 30, "90 days": 90, "A year": 365}
_MAX_DAYS = 3660  # since the work grows with the period


@dataclass(frozen=True)
class Period:
    """The chosen days and topic, with a link builder that keeps them and the available topics."""

    window: Window
    topic: str | None
    to: Links
    topics: list[str]

    @property
    def spans(self) -> dict[str, Window]:
        """The preset periods that end on the same day, by their names."""
        return {name: days_up_to(self.window.last_day, days) for name, days in _SPANS.items()}


def chosen_period(request: Request, ws: Workspace, days: int = 30) -> Period:
    """Parse ``from`` and ``to``, or else ``window``. The default is the last ``days`` of news."""
    given = request.query_params
    first, last = (_day(given.get(name, ""), name) for name in ("from", "to"))
    if given.get("window") and not (first or last):
        window = Window.parse(given["window"])
    else:
        window = period_of(ws, None, first, last)
        window = window if first else days_up_to(window.last_day, days)
    if window.days > _MAX_DAYS:
        raise InputError(f"A page shows at most ten years, and {window} is longer.")
    topic = topic_name(given.get("topic"))
    topic_named(ws, topic)  # raises an error for an unknown topic
    to = Links(window, topic, request.scope.get("root_path", ""), inside=True, study=ws.study)
    return Period(window, topic, to, sorted(load_ontology(ws.home.ontology).topics))


def _day(text: str, name: str) -> date | None:
    try:
        return date.fromisoformat(text.strip()) if text.strip() else None
    except ValueError:
        raise InputError(f"{name}: {text!r} is not a day. Write it as 2013-03-15.") from None


def _nearest_result(
    request: Request, ws: Opened, method: Literal["calibrated", "paper"] = "calibrated"
) -> Choice | None:
    """Select the stored result for the period, or else the month that ends nearest to it."""
    period = chosen_period(request, ws)
    stored = [each for each in records_of(ws) if each.topic == period.topic]
    same = [each for each in stored if each.window == period.window]
    months = [each for each in stored if each.window.monthly and each.documents]
    if not (fitting := same or months):
        return None
    nearest = min(fitting, key=lambda each: abs(each.window.end - period.window.end))
    return choose(request, ws, nearest.window.label, method, period.topic or "")


MaybeChosen = Annotated[Choice | None, Depends(_nearest_result)]
