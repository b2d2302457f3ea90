"""Connections that are cut at a deadline. The timeout of requests is for one read only."""

import http.client
import os
import socket
import ssl
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self, cast

from requests.adapters import HTTPAdapter
from requests.utils import DEFAULT_CA_BUNDLE_PATH
from urllib3.connection import HTTPConnection, HTTPSConnection

from comention.acquire.web.failures import FetchFailed
from comention.acquire.web.guard import resolve
from comention.errors import SettingsError

# A host's next address gets its chance after this long.
_CONNECT_SECONDS = 10


class TimedAdapter(HTTPAdapter):
    """Carries one request, for at most ``seconds`` or until ``stop`` is set.

    Nothing is kept alive, so that every request passes the guard by itself.
    """

    def __init__(self, seconds: float, stop: threading.Event, *, private: bool) -> None:
        super().__init__()
        self._seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._stop = stop
        self._private = private
        self._sockets: list[socket.socket] = []
        self._done = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._watcher.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._done.set()
        self._watcher.join()
        self.close()
        for opened in self._sockets:
            opened.close()

    @property
    def expired(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._deadline

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        """Make the pool ``conn`` use our connections. requests calls this before each request."""
        secure = conn.scheme == "https"
        conn.ConnectionCls = _SecureConnection if secure else _Connection
        conn.conn_kw["adapter"] = self
        if secure:
            bundle = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
            conn.conn_kw["ssl_context"] = _tls(bundle)

    def connect(self, host: str, port: int) -> socket.socket:
        """Open a socket to the first of the host's addresses that passes the guard and answers."""
        cause = "timed out"
        for family, address in resolve(host, port, private=self._private):
            if self.expired:
                break
            try:
                opened = socket.socket(family)
                self._sockets.append(opened)
                opened.settimeout(_CONNECT_SECONDS)
                opened.connect(address)
            except OSError as error:
                cause = (error.strerror or str(error)).lower()
            else:
                opened.settimeout(self._seconds)
                return opened.dup()  # TLS takes over its socket, and the watcher needs one too
        raise FetchFailed(f"cannot connect to {host}: {cause}")

    def _watch(self) -> None:
        while not self._done.wait(0.25):
            for opened in self._sockets if self.expired else ():
                with suppress(OSError):
                    opened.shutdown(socket.SHUT_RDWR)


class _FinalResponse(http.client.HTTPResponse):
    """Passes over interim answers such as 103, as RFC 9110 asks. Python does so only for 100."""

    def _read_status(self) -> tuple[str, int, str]:
        version, status, reason = super()._read_status()  # type: ignore[misc]
        return version, http.client.CONTINUE if 101 < status < 200 else status, reason


class _Connection(HTTPConnection):
    response_class = _FinalResponse

    def __init__(self, *arguments: Any, adapter: TimedAdapter, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._adapter = adapter

    def _new_conn(self) -> socket.socket:
        opened = self._adapter.connect(self.host, self.port)
        opened.settimeout(cast(float, self.timeout))  # for the TLS handshake
        return opened


class _SecureConnection(_Connection, HTTPSConnection):
    pass


@cache
def _tls(bundle: str | None) -> ssl.SSLContext:
    """Load the trusted authorities, once: that costs more than a handshake."""
    context = ssl.create_default_context()
    path = Path(bundle or DEFAULT_CA_BUNDLE_PATH)
    try:
        context.load_verify_locations(*((None, path) if path.is_dir() else (path, None)))
    except OSError as error:
        raise SettingsError(f"REQUESTS_CA_BUNDLE: cannot load {bundle}: {error}.") from error
    return context
