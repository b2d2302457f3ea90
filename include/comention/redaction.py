"""Keeping passwords, tokens and keys out of messages, logs, pages and mail."""

import logging
import re
import traceback
from functools import cache
from typing import Any
from urllib.parse import quote, quote_plus, unquote

MASK = "***"

# Up to the last "@" before the path. A password that was not percent-encoded may hold a slash,
# so what follows a colon counts too, unless it is a port.
_LOGIN = re.compile(r"(?<=://)(?:[^\s/:@\[]{0,256}:(?!\d*[/?#])\S{0,1024}|[^\s/?#]{1,1024})@")
_PARAMETER = re.compile(r"""(?<=[?&;])([\w.%\[\]-]{1,64})=([^\s&;#"'<>]*[^\s&;#"'<>.,:)])""")
_SECRET_NAME = re.compile(
    r"(?i)key(?!word)|token|secret|passw|auth(?!or)|credential|signature|session|licen[cs]e"
    r"|^(k|pw|pwd|pass|sig|sid|jwt|code|hash|mac)$"
)
_RANDOM = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w=-]{16,}|(?=.*\d)(?=.*[A-Za-z])[^\W_]{12,}")
_HEADER = re.compile(r"\b(Bearer|Basic) (?=[a-z]{0,64}[A-Z\d])[\w.~+/=-]{12,}")
_LONG_PATH = re.compile(r"(?i)https?://[^/]+/(.{12,})")

# Masking a short password, or one of these words, would garble messages and so give it away.
_SHORTEST = 5
_ORDINARY = {"airflow", "comention", "password", "postgres", "postgresql", "secret"}

_known: set[str] = set()


def keep_secret(*secrets: str | None) -> None:
    """Have ``redact`` mask these values from now on, plain or percent-encoded.

    Loading the settings does this for theirs. Call it for a secret that is learnt later, such as
    an access token.
    """
    # An HTTP client logs an address's path apart from its host.
    paths = (found[1] for secret in secrets if (found := _LONG_PATH.fullmatch(secret or "")))
    for secret in (*secrets, *paths):
        if secret and len(secret) >= _SHORTEST and secret.lower() not in _ORDINARY:
            encoded = secret.encode(errors="replace")
            _known.update((secret, quote(encoded, safe=""), quote(encoded), quote_plus(encoded)))


def known_secrets() -> list[str]:
    """List every spelling of the secrets that this process knows, the longest first."""
    return sorted(_known.copy(), key=len, reverse=True)


def redact(text: object) -> str:
    """Mask the logins, keys and known secrets in an address, or in any text. None gives "".

    A query's value is masked if its name suggests a key, or if it looks random. A key in an
    address's path cannot be told from a name, so it is masked only if it is known.

    >>> redact("https://ann:p@ss@example.org/rss?topic=debt&api_key=abc failed")
    'https://***@example.org/rss?topic=debt&api_key=*** failed'
    """
    shown = "" if text is None else str(text)
    for secret in known_secrets():
        shown = shown.replace(secret, MASK)
    shown = _LOGIN.sub(f"{MASK}@", shown)
    return _HEADER.sub(rf"\1 {MASK}", _PARAMETER.sub(_parameter, shown))


@cache
def redact_logs() -> None:
    """Mask secrets in all that this package and its HTTP client log, whoever handles the lines."""
    make_record = logging.getLogRecordFactory()

    def make_masked_record(*arguments: Any, **options: Any) -> logging.LogRecord:
        record = make_record(*arguments, **options)
        if str(record.name).startswith(("comention", "urllib3")):
            try:
                text = record.getMessage()
            except (TypeError, ValueError):  # a slip in a log call must not end a job
                text = f"{record.msg} {record.args}"
            if record.exc_info and (error := record.exc_info[1]):
                text += "\n" + "".join(traceback.format_exception(error)).rstrip()
            record.msg, record.args, record.exc_info = redact(text), (), None
        return record

    logging.setLogRecordFactory(make_masked_record)


def _parameter(found: re.Match[str]) -> str:
    name, value = found.groups()
    secret = _SECRET_NAME.search(name) or _RANDOM.fullmatch(unquote(value)[:200])
    return f"{name}={MASK}" if secret else found[0]
