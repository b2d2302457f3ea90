"""Posting to chat services through Apprise, which knows the request that each one expects."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from comention.acquire.web.hooks import HookFailed, address_parts, stated_reason
from comention.redaction import keep_secret

_TIMEOUT_SECONDS = 30.0  # with Apprise's 4, a slow service would get the message again every hour
_CONNECTION_PROBLEM = re.compile(r"\[Errno -?\d+\] ([\w ]+)|(timed out|certificate verify failed)")
_TOKEN = re.compile(r"[\w%=-]{12,}")

_log_lines: ContextVar[list[str] | None] = ContextVar("apprise_log_lines", default=None)


class ChatFailed(HookFailed):
    """A chat address is not valid, or its service did not accept a message."""


def post_markdown(address: str, title: str, body: str) -> str:
    """Post one message, and return the service's name, such as "Slack".

    A failure raises ``ChatFailed``, with a reason that holds no secret.
    """
    from apprise import Apprise, AppriseAsset, NotifyFormat  # slow to import, and rarely needed

    # Apprise builds its own URL from an address's tokens, which urllib3 logs at debug level.
    keep_secret(*(part for part in address_parts(address) if _TOKEN.fullmatch(part)))
    asset = AppriseAsset(
        app_id="comention", app_url="", image_url_mask="", image_url_logo="", async_mode=False
    )
    with _diverted_log() as log:
        if (service := Apprise.instantiate(address, asset)) is None:
            raise ChatFailed(
                "Apprise knows no service with such an address. Paste the full address of the"
                " channel's incoming webhook."
            )
        service.socket_read_timeout = max(service.socket_read_timeout, _TIMEOUT_SECONDS)
        if not Apprise(service, asset=asset).notify(body, title, body_format=NotifyFormat.MARKDOWN):
            raise ChatFailed(f"{service.service_name} {_reason(log, address)}")
    return str(service.service_name)


@contextmanager
def _diverted_log() -> Iterator[list[str]]:
    """Collect what Apprise logs during the block, and keep it from every log handler.

    Apprise gives a service's reply only at debug level, where it also logs the secret address.
    """
    logger, lines = logging.getLogger("apprise"), list[str]()
    logger.addFilter(_divert)
    logger.setLevel(logging.DEBUG)
    token = _log_lines.set(lines)
    try:
        yield lines
    finally:
        _log_lines.reset(token)


def _divert(record: logging.LogRecord) -> bool:
    if (lines := _log_lines.get()) is None:  # another part of this Airflow uses Apprise
        return logging.getLogger().isEnabledFor(record.levelno)
    lines.append(record.getMessage())
    return False


def _reason(log: Sequence[str], address: str) -> str:
    """Say why a post failed, from Apprise's log. No line is quoted without being masked."""
    text = "\n".join(line for line in log if "Payload" not in line.partition(":")[0])
    if status := re.search(r"error=(\d{3})", text):
        reply = re.search(r"Response Details:\s*b?['\"]?(.*?)['\"]?$", text, re.MULTILINE)
        return f"answered HTTP {status[1]}.{stated_reason(reply[1] if reply else '', address)}"
    if problem := _CONNECTION_PROBLEM.search(text):
        return f"cannot be reached: {problem[1] or problem[2]}."
    return "cannot be reached, or did not accept the message."
