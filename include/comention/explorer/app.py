"""The explorer's web application. Every page requires the ``login`` that it is given."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse

from comention.errors import ComentionError, InputError
from comention.explorer import (
    changes,
    compare,
    details,
    downloads,
    entities,
    finder,
    lookups,
    overview,
    stories,
    today,
)
from comention.explorer.access import Forbidden, Host, Visitor
from comention.explorer.choice import NothingComputed, WrongStudy, WrongWindow
from comention.explorer.login import lead_to_login, login_script
from comention.explorer.rendering import page
from comention.explorer.setup import (
    archives,
    feeds,
    prices,
    settings,
    sources,
    start,
    studies,
    windows,
)
from comention.wording import unmet_requirement

# Reports have inline styles and images. Nothing is loaded from another host.
_CONTENT_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:;"
    " base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)
_STATUS = {Forbidden: 403, InputError: 400, ComentionError: 503}


def create_app(login: Callable[..., object], host: Host | None = None) -> FastAPI:
    """Build the explorer app. Without a ``host`` to check roles, it is read-only for all users."""

    def admit(request: Request, user: Annotated[object, Depends(login)]) -> None:
        if host and not host.may_read(user):
            raise HTTPException(
                403, "The explorer needs a role that may read comention's DAG runs."
            )
        request.state.visitor = Visitor(user, host)

    app = FastAPI(dependencies=[Depends(admit)], openapi_url=None)
    reading = (today, stories, overview, changes, details, compare, entities, lookups, downloads)
    setting_up = (start, sources, feeds, archives, prices, studies, settings, windows)
    for module in (*reading, finder, *setting_up):
        app.include_router(module.router)
    app.add_route("/login.js", login_script)  # a plain route skips the login dependency
    app.add_exception_handler(HTTPException, lead_to_login)

    @app.exception_handler(WrongWindow)
    def offer_stored_windows(request: Request, error: WrongWindow) -> Response:
        return page(request, "problem", status=400, message=str(error), wrong=error)

    @app.exception_handler(WrongStudy)
    def offer_other_studies(request: Request, error: WrongStudy) -> Response:
        return page(request, "problem", status=400, message=str(error), wrong_study=True)

    @app.exception_handler(NothingComputed)
    def show_first_steps(request: Request, error: NothingComputed) -> Response:
        return RedirectResponse(f"{request.scope.get('root_path', '')}/setup", 303)

    @app.exception_handler(ComentionError)
    def explain(request: Request, error: ComentionError) -> Response:
        fitting = (code for kind, code in _STATUS.items() if isinstance(error, kind))
        return page(request, "problem", status=next(fitting), message=str(error))

    @app.exception_handler(RequestValidationError)
    def explain_address(request: Request, error: RequestValidationError) -> Response:
        problems = (f"{each['loc'][-1]}: {unmet_requirement(each)}." for each in error.errors())
        return explain(request, InputError(" ".join(problems)))

    @app.middleware("http")
    async def restrict(
        request: Request, call_next: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = await call_next(request)
        response.headers["Content-Security-Policy"] = _CONTENT_POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cache-Control"] = "private, no-cache"
        return response

    return app
