"""The shared handling of forms: the role check, CSRF token, upload limit and change log."""

import os
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, BinaryIO, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData, UploadFile

from comention.errors import ComentionError, InputError
from comention.explorer.access import Forbidden, Host, Run, Visitor
from comention.explorer.choice import OpenedHome
from comention.explorer.rendering import page
from comention.explorer.setup.runs import progress
from comention.form_fields import Fields, in_the_forms_words
from comention.jobs.audit import log_change, logged_change
from comention.jobs.uploads import keep_upload
from comention.jobs.workspace import Workspace
from comention.settings.editing import change_settings
from comention.settings.load import setting_variables, variable_for
from comention.wording import listed

_FIELDS_BYTES = 1 << 20  # allowance for the fields other than the file
_MAX_FIELDS = 1000
_UNSAVED = "Your login had expired, so nothing was saved. Fill in the form again."


class Done(NamedTuple):
    """A completed change: its description for the log, and the DAG run that it started, if any."""

    what: str
    run: Run | None = None


@dataclass(frozen=True)
class Form:
    """A form submitted by a visitor who is allowed to make changes.

    An action can add query parameters to ``next_query``, for the page that is shown after the
    change.
    """

    fields: FormData
    visitor: Visitor
    host: Host
    next_query: dict[str, str] = field(default_factory=dict)

    def text(self, name: str) -> str:
        """Return a field's value, or "" if the field is missing."""
        return next(iter(self.texts(name)), "")

    def texts(self, name: str) -> list[str]:
        """Return the non-empty values of all fields with this name, such as ticked checkboxes."""
        values = (value for value in self.fields.getlist(name) if isinstance(value, str))
        return [value.strip() for value in values if value.strip()]

    def yes_or_no(self, name: str) -> bool | None:
        """Return a "yes" or "no" field as a boolean, or None if neither was chosen."""
        return {"yes": True, "no": False}.get(self.text(name))

    def file(self) -> tuple[str, BinaryIO]:
        """Return the uploaded file's name and content."""
        file = self.fields.get("file")
        if not (isinstance(file, UploadFile) and file.filename):
            raise InputError("Choose a file.")
        return file.filename, file.file

    def keep_file(self, ws: Workspace) -> str:
        """Save the uploaded file in the home, and return its key."""
        return keep_upload(ws.home, *self.file())

    def start(self, dag_id: str, **parameters: object) -> Run:
        """Trigger a DAG in the visitor's name, unless an identical run is already queued."""
        if not self.host.may_start(self.visitor.user, dag_id):
            raise Forbidden(f"Your role may not trigger the DAG {dag_id}.")
        for run in self.visitor.unfinished_runs(dag_id):
            if not (run.started or run.backfill) and run.parameters == parameters:
                return Run(dag_id, run.run_id, run.paused)
        return self.host.start(self.visitor.user, dag_id, parameters)

    def start_early(self, dag_id: str) -> Run | None:
        """Trigger a scheduled DAG early. Errors are ignored, since its next run does the work."""
        try:
            return self.start(dag_id)
        except ComentionError:
            return None


async def _submitted(request: Request, ws: OpenedHome) -> AsyncIterator[Form]:
    # Parse the form here, since FastAPI would accept an unauthorised upload before any check.
    visitor: Visitor = request.state.visitor
    if not (visitor.host and visitor.may_change):
        raise Forbidden("Your role may read, but not change. That needs one that may trigger DAGs.")
    length, limit = request.headers.get("content-length", ""), ws.settings.browser.upload_megabytes
    if not length.isdecimal() or int(length) > limit * 1e6 + _FIELDS_BYTES:
        raise InputError(
            f"An upload may have {limit:,} MB, and must state its size. Zip or split the file, or"
            " ask the operator to raise browser.upload_megabytes."
        )
    async with request.form(max_files=1, max_fields=_MAX_FIELDS) as fields:
        form = Form(fields, visitor, visitor.host)
        if not visitor.accepts(form.text("token")):
            raise Forbidden("This form is too old, or came from elsewhere. Load the page again.")
        yield form


# A button's handler. It makes a change and returns ``Done``, or returns more values to show.
Action = Callable[[Workspace, Form], Done | dict[str, Any]]


def form_page(
    path: str,
    template: str,
    values: Callable[[Workspace, Request], Mapping[str, Any]],
    actions: Mapping[str, Action],
    *,
    fields: Fields | None = None,
    dag_ids: Sequence[str] = (),
) -> APIRouter:
    """Build the router of a page whose forms post back to it.

    A button's ``do`` value names one of the ``actions``. Error messages are reworded to use the
    labels of ``fields``. The page shows the progress of the unfinished runs of ``dag_ids``.
    """
    router, fields = APIRouter(), fields or {}

    def shown(request: Request, ws: Workspace, **more: Any) -> Response:
        if "problem" in more:
            more["problem"] = in_the_forms_words(more["problem"], fields)
        shared = {
            "fields": fields,
            "runs": list(progress(request.state.visitor, dag_ids)),
            "upload_megabytes": ws.settings.browser.upload_megabytes,
        }
        return page(request, template, **{**shared, **values(ws, request), **more})

    @router.get(path)
    def show(request: Request, ws: OpenedHome, done: int = 0, unsaved: bool = False) -> Response:
        if unsaved:
            return shown(request, ws, problem=_UNSAVED)
        return shown(request, ws, done=logged_change(ws, done))

    @router.post(path)
    def act(
        request: Request, ws: OpenedHome, form: Annotated[Form, Depends(_submitted)]
    ) -> Response:
        try:
            if not (action := actions.get(form.text("do"))):
                raise InputError("The form does not say what to do.")
            outcome = action(ws, form)
        except ComentionError as error:  # shown above the form, where it can be corrected
            outcome = {
                "status": 403 if isinstance(error, Forbidden) else 400,
                "problem": str(error),
            }
        if not isinstance(outcome, Done):
            return shown(request, ws, typed=form.fields, **outcome)
        return RedirectResponse(
            f"?{urlencode({'done': _record(ws, form, outcome), **form.next_query})}", 303
        )

    return router


def _record(ws: Workspace, form: Form, done: Done) -> int:
    what, (dag_id, run_id, paused) = done.what, done.run or (None, None, False)
    if paused:
        what += f" The run waits until {dag_id} is switched on in Airflow."
    return log_change(ws, form.visitor.name, what, dag_id, run_id)


def variables_for(ws: Workspace, key: str) -> list[str]:
    """List the environment variables that override a setting, or any setting in a table."""
    names = () if ws.home.synthetic else map(str.upper, setting_variables(os.environ))
    return [name for name in names if f"{name}__".startswith(f"{variable_for(key)}__")]


def set_settings(ws: Workspace, changes: Mapping[Any, object]) -> None:
    """Write settings to ``comention.toml``. Refuse if an environment variable overrides one."""
    for key in changes:
        dotted = key if isinstance(key, str) else ".".join(key)
        if variables := variables_for(ws, dotted):
            raise InputError(
                f"{dotted} is set by {listed(variables)} on the server. Ask its operator."
            )
    change_settings(ws.home.settings_file, changes)
