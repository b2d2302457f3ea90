"""The explorer as a web application. Every route is behind the ``login`` that it is given."""

from collections.abc import Awaitable, Callable

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from comention.errors import ComentionError, InputError
from comention.explorer import details, downloads, lookups, overview
from comention.explorer.choice import NothingComputed
from comention.explorer.rendering import page

# Reports carry their own styles and pictures. Nothing comes from another host.
_CONTENT_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:;"
    " base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)
_STATUS = {NothingComputed: 200, InputError: 400, ComentionError: 503}


def create_app(login: Callable[..., object]) -> FastAPI:
    app = FastAPI(dependencies=[Depends(login)], openapi_url=None)
    for module in (overview, details, lookups, downloads):
        app.include_router(module.router)

    @app.exception_handler(ComentionError)
    def explain(request: Request, error: ComentionError) -> Response:
        fitting = (code for kind, code in _STATUS.items() if isinstance(error, kind))
        return page(request, "problem", status=next(fitting), message=str(error))

    @app.exception_handler(RequestValidationError)
    def explain_address(request: Request, error: RequestValidationError) -> Response:
        problems = (f"{problem['loc'][-1]}: {problem['msg']}." for problem in error.errors())
        return explain(request, InputError(" ".join(problems)))

    @app.middleware("http")
    async def restrict(
        request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = await answer(request)
        response.headers["Content-Security-Policy"] = _CONTENT_POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cache-Control"] = "private, no-cache"
        return response

    return app
