"""Calling the services that the operator has named: webhooks, heartbeats and token endpoints.

They may be on a private network. Any part of such an address may be its secret, so errors name
only its host.
"""

import json
import re
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlencode

from requests.cookies import RequestsCookieJar
from requests.utils import get_environ_proxies

from comention.acquire.web.addresses import (
    is_web_address,
    origin_of,
)
from comention.acquire.web.failures import BadStatus, FetchFailed
from comention.acquire.web.redirects import Hop, TooManyRedirects, follow
from comention.acquire.web.transport import Request, Response, exchange, user_agent
from comention.errors import ComentionError
from comention.redaction import MASK, redact
from comention.wording import one_line

_TIMEOUT_SECONDS = 30.0
_MAX_REDIRECTS = 5
_MAX_ANSWER_BYTES = 1 << 20  # a token is a few kB
_BODY_PRESERVING_REDIRECTS = {307, 308}
_MAX_REASON = 200  # characters
_MIN_SECRET_PART = 4


class HookFailed(ComentionError):
    """A service was not reached, or did not accept the call.

    If it answered, ``status`` is its HTTP status and ``answer`` the JSON object that it sent.
    """

    def __init__(
        self, message: str, status: int | None = None, answer: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.answer = answer or {}


def call(address: str, *, seconds: float = _TIMEOUT_SECONDS) -> None:
    """Send a GET request, such as a heartbeat. Raise ``HookFailed`` unless it succeeds."""
    _request(address, {}, None, seconds)


def post_json(
    address: str,
    payload: object,
    headers: Mapping[str, str] = {},
    *,
    seconds: float = _TIMEOUT_SECONDS,
) -> None:
    """Post ``payload`` as JSON. Dates and the like are written as text."""
    body = json.dumps(payload, default=str, allow_nan=False).encode()
    _request(address, {"Content-Type": "application/json", **headers}, body, seconds)


def post_form(
    address: str, fields: Mapping[str, str], *, seconds: float = _TIMEOUT_SECONDS
) -> dict[str, Any]:
    """Post a form and return the response's JSON object, as in an OAuth 2 token request."""
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    response = _request(address, headers, urlencode(fields).encode(), seconds)
    if (answer := _json_object(response.body)) is None:
        raise HookFailed(f"{origin_of(address)} did not answer with JSON.", response.status)
    return answer


def _request(url: str, headers: Mapping[str, str], body: bytes | None, seconds: float) -> Response:
    if not is_web_address(url):
        raise HookFailed("The address is not an http or https address.")
    shown = origin_of(url)
    headers = {"User-Agent": user_agent(""), "Accept": "application/json, */*", **headers}
    elsewhere = f"{shown} redirects elsewhere. Give the address that it leads to."

    def ask(hop: Hop) -> Response:
        loses_body = body and not {*hop.statuses} <= _BODY_PRESERVING_REDIRECTS
        if loses_body or not hop.same_origin:
            raise HookFailed(elsewhere, hop.statuses[-1])
        proxies = get_environ_proxies(hop.url)
        request = Request(hop.url, headers, RequestsCookieJar(), True, proxies, body)
        with exchange(request, seconds, threading.Event()) as answer:
            content = answer.raw.read(_MAX_ANSWER_BYTES, decode_content=True)
            return Response(hop.url, answer.status_code, answer.headers, content)

    try:
        response = follow(url, ask, _MAX_REDIRECTS)
    except TooManyRedirects as failure:
        raise HookFailed(elsewhere, failure.status) from None
    except FetchFailed as failure:
        raise HookFailed(f"Cannot reach {shown}: {failure}.") from None
    if not 200 <= (status := response.status) < 300:
        answer = _json_object(response.body)
        # A token endpoint's reason is in the fields of its answer, which the caller reads.
        is_json_post = headers.get("Content-Type") == "application/json"
        reason = stated_reason(response.body.decode(errors="replace"), url) if is_json_post else ""
        raise HookFailed(f"{shown} answered {BadStatus(status)}.{reason}", status, answer)
    return response


def stated_reason(reply: str, address: str) -> str:
    """Quote a service's reason for a refusal, as a sentence to append. An HTML page gives "".

    A reply may repeat the request, so every part of the address is masked in it.

    >>> stated_reason("No channel for token s3cr3t", "https://example.org/hook/s3cr3t")
    ' It says: No channel for token ***.'
    """
    if not (text := redact(reply).strip()) or text.startswith("<"):
        return ""
    for part in address_parts(address):
        text = text.replace(part, MASK) if len(part) >= _MIN_SECRET_PART else text
    return f" It says: {one_line(text)[:_MAX_REASON].rstrip('. ')}."


def address_parts(address: str) -> list[str]:
    """Split an address into its parts, as written and decoded, with the longest first."""
    written = re.split(r"[/:@?&=#]", address.partition("://")[2])
    return sorted({*written, *map(unquote, written)}, key=len, reverse=True)


def _json_object(body: bytes) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        if isinstance(answer := json.loads(body), dict):
            return answer
    return None
