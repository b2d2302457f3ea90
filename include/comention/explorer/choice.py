"""What a request chooses: a stored window, a method and thresholds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, Request

from comention.errors import ComentionError, InputError, SettingsError
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus.tagged import holds_gdelt
from comention.store.results.records import Record, stored_records
from comention.thresholds import SLIDERS, Slider
from comention.windows import Window


class NothingComputed(ComentionError):
    """No window is stored yet. The explorer then shows the first steps."""


@dataclass(frozen=True)
class Choice:
    record: Record
    records: list[Record]  # all that are stored, oldest first
    method: str
    moved: dict[str, object]  # the thresholds that differ from the stored result's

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

    def neighbour(self, step: int) -> Window | None:
        """The stored window of the same length that comes before (-1) or after (1)."""
        alike = [r.window for r in self.records if r.window.weekly == self.window.weekly]
        position = alike.index(self.window) + step
        return alike[position] if 0 <= position < len(alike) else None


def _workspace(request: Request) -> Iterator[Workspace]:
    # Opened for each request, so that a changed setting needs no restart. Health must also
    # open when a setting is wrong, to say so.
    with Workspace.open(salvage=request.url.path.endswith("/health")) as ws:
        with ws.db.read() as connection:
            request.state.from_gdelt = holds_gdelt(connection)
        yield ws


Opened = Annotated[Workspace, Depends(_workspace)]


def _choose(
    request: Request,
    ws: Opened,
    window: str = "",
    method: Literal["calibrated", "paper"] = "calibrated",
) -> Choice:
    with ws.db.read() as connection:
        records = stored_records(connection, "country")
    # An empty window, such as a slip of the year, is shown only to whoever asks for it.
    filled = [record for record in records if record.documents]
    if not (records if window else filled):
        raise NothingComputed("No window with news is computed yet.")
    if window:
        fitting = [record for record in records if record.window == Window.parse(window)]
    else:
        fitting = [record for record in filled if not record.window.weekly] or filled
    if not fitting:
        raise InputError(f"{window} is not computed yet. Recompute does that.")
    stored = AnalysisSettings(**fitting[-1].settings)
    asked = {s.name: value for s in SLIDERS[method] if (value := request.query_params.get(s.name))}
    try:
        settings = stored.replaced(asked)
    except SettingsError as error:
        raise InputError(str(error)) from None
    moved = {name: value for name, value in settings if value != getattr(stored, name)}
    return Choice(fitting[-1], records, method, moved)


Chosen = Annotated[Choice, Depends(_choose)]
