"""Redirects a visitor who is not logged in to Airflow's login, and then back to their page."""

from pathlib import Path
from urllib.parse import quote, urlencode
from zlib import crc32

from fastapi import Request, Response
from fastapi.exception_handlers import http_exception_handler
from fastapi.responses import FileResponse, RedirectResponse
from starlette.exceptions import HTTPException

from comention.explorer.rendering import page

# Airflow's response, with the status 403, to a session that ended or was signed with another key.
_INVALID_LOGIN = "Invalid JWT token"
# A login that needs no input but never succeeds would otherwise redirect for ever.
_MAX_TRIES = 5
_TRIES_SECONDS = 60


async def lead_to_login(request: Request, error: Exception) -> Response:
    """Redirect a browser that needs to log in. Handle API clients and other errors as usual."""
    assert isinstance(error, HTTPException)
    logged_out = error.status_code == 401 or error.detail == _INVALID_LOGIN
    if not (logged_out and "text/html" in request.headers.get("accept", "")):
        return await http_exception_handler(request, error)
    wanted = _wanted_page(request)
    airflow, _, plugin = request.scope.get("root_path", "").rpartition("/")
    framed = request.headers.get("sec-fetch-dest") == "iframe"
    # This route of Airflow's checks `next`, and passes it on to the auth manager's own login.
    afterwards = f"{airflow}/plugin/{plugin}{wanted}" if framed else wanted
    login = f"{airflow}/api/v2/auth/login?{urlencode({'next': afterwards})}"
    cookie = f"comention_login_{crc32(wanted.encode())}"
    tries = len(request.cookies.get(cookie, ""))  # it gains a character with each try
    if tries >= _MAX_TRIES:
        return page(request, "login", status=401, login=login, wanted=wanted, stuck=True)
    response: Response = RedirectResponse(login, 303)
    if framed:  # single sign-on pages refuse to load in a frame, so navigate the top window
        response = page(request, "login", status=401, login=login, wanted=wanted, stuck=False)
    path = f"{airflow}/{plugin}"
    response.set_cookie(cookie, "x" * (tries + 1), _TRIES_SECONDS, path=path, httponly=True)
    return response


def login_script(request: Request) -> FileResponse:
    """Serve the script of ``login.html``, the one file that needs no login."""
    return FileResponse(Path(__file__).resolve().parent / "assets" / "login.js")


def _wanted_page(request: Request) -> str:
    """Return the URL to go back to after the login. It has no host, and is inside the explorer."""
    root = request.scope.get("root_path", "")
    path = f"{root}/{quote(request.scope['path'].removeprefix(root).lstrip('/'))}"
    # A form posts to its own page, which then says that nothing was saved.
    query = b"unsaved=1" if request.method == "POST" else request.scope["query_string"]
    return f"{path}?{query.decode('latin-1')}" if query else path
