"""A middleware for Airflow's API server on SQLite, under which requests that write take turns.

The server writes its audit log on its event loop, and needs that loop to commit any request. So
without turns, a click that meets a task's heartbeat waits for a lock that cannot be given up.
"""

import asyncio
from collections.abc import Iterable

from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send


class OneWriter(BaseHTTPMiddleware):
    """Serves the writing requests to paths under ``prefixes`` one at a time, and others freely."""

    def __init__(self, app: ASGIApp, prefixes: Iterable[str]) -> None:
        super().__init__(app)
        self._prefixes = tuple(prefixes)
        self._turn = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        writes = scope.get("method") in {"POST", "PUT", "PATCH", "DELETE"}
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        serve = super().__call__ if writes and path.startswith(self._prefixes) else self.app
        await serve(scope, receive, send)

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        await request.body()  # first, so that a slow sender holds up nobody
        async with self._turn:
            return await call_next(request)
