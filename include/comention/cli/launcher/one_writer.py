"""A middleware that queues the writing requests to Airflow's API server, for use on SQLite.

Airflow 3.3 blocks its event loop while it writes its audit log, and needs that loop to commit any
request. Without the queue, a user's request can block the loop while it waits for the write lock,
so that the request that holds the lock, such as a task's heartbeat, cannot commit.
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
        self._write_lock = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        writes = scope.get("method") in {"POST", "PUT", "PATCH", "DELETE"}
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        serve = super().__call__ if writes and path.startswith(self._prefixes) else self.app
        await serve(scope, receive, send)

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        await request.body()  # before the lock, so that a slow client delays no other request
        async with self._write_lock:
            return await call_next(request)
