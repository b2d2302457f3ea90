"""Parses what a request selects: a study, a stored window, a topic, a method and thresholds."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, Request

from comention.errors import ComentionError, InputError, SettingsError
from comention.form_fields import in_the_forms_words
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.names import has_gdelt_news
from comention.jobs.corpus.selecting import Selection, selection_for, topic_name, topic_named
from comention.jobs.results.history import Record, records_of, records_of_all_studies
from comention.jobs.studies import in_study, study_names
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS
from comention.settings.analysis import AnalysisSettings
from comention.thresholds import SLIDERS, Slider
from comention.windows import Window
from comention.wording import result_in_words


class NothingComputed(ComentionError):
    """No window, or no news, is stored yet. The explorer then shows the first steps."""


class WrongStudy(InputError):
    """The chosen study is not defined or has a mistake. The page offers the others."""


class WrongWindow(InputError):
    """The page cannot show this window or topic, and offers the ``stored`` results instead.

    ``missing`` has the values for the form that would compute it. ``parameter`` is the name of the
    query parameter that holds the window.
    """

    def __init__(
        self,
        message: str,
        stored: Sequence[Record],
        missing: Mapping[str, str] | None = None,
        parameter: str = "window",
    ) -> None:
        super().__init__(message)
        self.stored, self.missing, self.parameter = stored, missing, parameter


@dataclass(frozen=True)
class Choice:
    record: Record
    records: list[Record]  # all stored results with the same topic, oldest first
    method: str
    moved: dict[str, object]  # the thresholds that differ from the stored result's
    topics: Sequence[str | None] = ()  # the topics for which this window is stored
    gaps: Sequence[str] = ()  # why the page's counts may be too low
    studies: Collection[str | None] = ()  # the studies that have this window and topic

    @property
    def window(self) -> Window:
        return self.record.window

    @property
    def settings(self) -> AnalysisSettings:
        return AnalysisSettings(**self.record.settings).replaced(self.moved)

    @property
    def instrument(self) -> str:
        return self.record.instrument or CDS

    @property
    def sliders(self) -> tuple[Slider, ...]:
        return SLIDERS[self.method]

    @property
    def series(self) -> list[Record]:
        """The stored weekly or monthly results like this one. A custom period has only itself."""
        if not self.window.regular:
            return [self.record]
        return [record for record in self.records if record.window.same_series(self.window)]

    def selection(self, ws: Workspace) -> Selection:
        """Select the documents that the chosen result and method have counted."""
        return selection_for(ws, self.window, record=self.record).by_method(self.method)

    def neighbour(self, step: int) -> Window | None:
        """Return the previous (-1) or the next (1) stored window of the same kind, if any."""
        alike = [record.window for record in self.series]
        position = alike.index(self.window) + step
        return alike[position] if 0 <= position < len(alike) else None


def _home(request: Request) -> Iterator[Workspace]:
    # Opened for each request, so that a changed setting needs no restart. The Health page must open
    # even if a setting is wrong, so that it can report the problem.
    with Workspace.open(salvage=request.url.path.endswith("/health")) as ws:
        request.state.from_gdelt = has_gdelt_news(ws)
        request.state.studies = study_names(ws)
        yield ws


# For the Health and Set up pages, which cover the entire home and must open with any study.
OpenedHome = Annotated[Workspace, Depends(_home)]


def _in_chosen_study(request: Request, ws: OpenedHome, study: str = "") -> Workspace:
    try:
        ws = in_study(ws, study)
    except InputError:
        raise WrongStudy(f"There is no study “{study.strip()[:80]}”.") from None
    except SettingsError as error:
        raise WrongStudy(
            f"This study has a mistake. {in_the_forms_words(str(error), {})}"
        ) from None
    request.state.study = ws.study
    return ws


Opened = Annotated[Workspace, Depends(_in_chosen_study)]


def choose(
    request: Request,
    ws: Opened,
    window: str = "",
    method: Literal["calibrated", "paper"] = "calibrated",
    topic: str = "",
) -> Choice:
    """Select the stored result that the request asks for, by default the newest month with news."""
    stored_results, wanted = records_of(ws), topic_name(topic)
    if not (window or wanted or any(not record.topic for record in stored_results)):
        wanted = stored_results[-1].topic if stored_results else None
    records = [record for record in stored_results if record.topic == wanted]
    if wanted and not records:
        try:
            topic_named(ws, wanted)
        except InputError as error:  # an unknown topic cannot be computed, so do not offer that
            raise WrongWindow(str(error), stored_results) from None
        message = f"No window is computed on the topic {wanted} yet. Recompute does that."
        raise WrongWindow(message, stored_results, {"topic": wanted})
    # An empty window, such as one with a mistyped year, is shown only if it is requested.
    filled = [record for record in records if record.documents]
    if not (stored_results if window else filled):
        if name := ws.study.name:
            message = f"The study {name} has no computed window with news yet. Recompute makes one."
            raise WrongWindow(message, stored_results, {"study": name})
        raise NothingComputed("No window with news is computed yet.")
    if window:
        fitting = [record for record in records if record.window == Window.parse(window)]
    else:
        fitting = [record for record in filled if record.window.monthly] or filled
    if not fitting:
        name = result_in_words(window, wanted, ws.study.name)
        message = f"{name} is not computed yet. Recompute does that."
        raise WrongWindow(message, stored_results, {"window": window})
    stored = AnalysisSettings(**fitting[-1].settings)
    asked = {s.name: value for s in SLIDERS[method] if (value := request.query_params.get(s.name))}
    try:
        settings = stored.replaced(asked)
    except SettingsError as error:
        raise InputError(str(error)) from None
    moved = {name: value for name, value in settings if value != getattr(stored, name)}
    record = fitting[-1]
    topics = [each.topic for each in stored_results if each.window == record.window]
    gaps = gaps_in(ws, selection_for(ws, record.window, record=record))
    key = record.window, record.topic
    alike = (each for each in records_of_all_studies(ws) if (each.window, each.topic) == key)
    studies = {each.study for each in alike if each.has_report}
    return Choice(record, records, method, moved, topics, gaps, studies)


Chosen = Annotated[Choice, Depends(choose)]
