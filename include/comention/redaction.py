"""Keeping passwords, tokens and keys out of messages, logs, pages and mail."""

import logging
import re
import traceback
from collections.abc import Container
from functools import cache
from typing import Any
from urllib.parse import quote, quote_plus, unquote

MASK = "***"

# Up to the last "@" before the path. A password that was not percent-encoded may hold a slash,
# so what follows a colon counts too, unless it is a port.
_LOGIN = re.compile(r"(?<=://)(?:[^\s/:@\[]{0,256}:(?!\d*[/?#])\S{0,1024}|[^\s/?#]{1,1024})@")
_PARAMETER = re.compile(r"""(?<=[?&;])([\w.%\[\]-]{1,64})=([^\s&;#"'<>]*[^\s&;#"'<>.,:)])""")
_CREDENTIAL_NAME = re.compile(
    r"(?i)token|secret|passw|auth(?!or)|credential|signature|session|^(pw|pwd|pass|sig|jwt)$"
    r"|(api|app|access|client|feed|licen[cs]e|private|rss|subscription|user)[_.-]?key"
)
# These name a key on one site, and an article or a section on another.
_AMBIGUOUS_NAME = re.compile(r"(?i)key(?!word)|licen[cs]e|^(k|sid|code|hash|mac)$")
_RANDOM = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w=-]{16,}|(?=.*\d)(?=.*[A-Za-z])[^\W_]{12,}")
_HEADER = re.compile(r"\b(Bearer|Basic) (?=[a-z]{0,64}[A-Z\d])[\w.~+/=-]{12,}")
_LONG_PATH = re.compile(r"(?i)https?://[^/]+/(.{12,})")

# Masking a short password or a common word would garble messages, and so reveal the password.
_MIN_SECRET_LENGTH = 5
_COMMON_WORDS = {"airflow", "comention", "password", "postgres", "postgresql", "secret"}

_known: set[str] = set()


def keep_secret(*secrets: str | None) -> None:
    """Register secrets for ``redact`` to mask, both plain and percent-encoded.

    Loading the settings registers the secrets in them. Call this for a secret that is obtained
    later, such as an access token.
    """
    # An HTTP client logs an address's path apart from its host.
    paths = (found[1] for secret in secrets if (found := _LONG_PATH.fullmatch(secret or "")))
    for secret in (*secrets, *paths):
        if secret and len(secret) >= _MIN_SECRET_LENGTH and secret.lower() not in _COMMON_WORDS:
            encoded = secret.encode(errors="replace")
            _known.update((secret, quote(encoded, safe=""), quote(encoded), quote_plus(encoded)))


def keep_keys_of(url: str) -> None:
    """Register the random-looking values in a URL's query as secrets, to be masked everywhere."""
    keep_secret(*(unquote(value) for _, value in _PARAMETER.findall(url) if _looks_random(value)))


def known_secrets() -> list[str]:
    """List every spelling of the secrets that this process knows, the longest first."""
    return sorted(_known.copy(), key=len, reverse=True)


def redact(text: object) -> str:
    """Mask the logins, keys and known secrets in an address, or in any text. None gives "".

    A query value is masked if its name suggests a key, or if it looks random. A key in a URL's path
    cannot be distinguished from a name, so it is masked only if it has been registered.

    >>> redact("https://ann:p@ss@example.org/rss?topic=debt&api_key=abc failed")
    'https://***@example.org/rss?topic=debt&api_key=*** failed'
    """
    shown = _LOGIN.sub(f"{MASK}@", _mask_known_secrets("" if text is None else str(text)))
    return _HEADER.sub(rf"\1 {MASK}", _PARAMETER.sub(_masked_parameter, shown))


def is_credential(parameter: str) -> bool:
    """Return whether a query's ``name=value`` is certainly a secret, not an article's number.

    >>> [is_credential(each) for each in ("api_key=7", "key=abc", "key=1507", "sid=aX3k9")]
    [True, True, False, False]
    """
    name, _, value = parameter.partition("=")
    return bool(_CREDENTIAL_NAME.search(name)) or (name.lower() == "key" and not value.isdigit())


def redact_link(url: str, keys: Container[str] = ()) -> str:
    """Remove the secrets from an article's URL, keeping it a working link.

    Unlike ``redact``, this keeps a value that only might be a key, because many sites identify
    articles that way. ``keys`` are parameters, as ``name=value``, that are known to be keys.

    >>> redact_link("https://ann:x@example.org/news?sid=aX3k9Qw81LmZ&token=abc#top")
    'https://example.org/news?sid=aX3k9Qw81LmZ#top'
    """
    rest, mark, fragment = _LOGIN.sub("", _mask_known_secrets(url)).partition("#")
    page, _, query = rest.partition("?")
    unknown = (each for each in query.split("&") if each not in keys)
    kept = [each for each in unknown if not (is_credential(each) or MASK in each)]
    link = f"{page}?{'&'.join(kept)}".removesuffix("?") + mark + fragment
    # A secret may also follow a semicolon, or be in the fragment.
    return _PARAMETER.sub(lambda p: f"{p[1]}={MASK}" if is_credential(p[0]) else p[0], link)


@cache
def redact_logs() -> None:
    """Mask secrets in every log record of this package and its HTTP client, for all handlers."""
    make_record = logging.getLogRecordFactory()

    def make_masked_record(*arguments: Any, **options: Any) -> logging.LogRecord:
        record = make_record(*arguments, **options)
        if str(record.name).startswith(("comention", "urllib3")):
            try:
                text = record.getMessage()
            except (TypeError, ValueError):  # a mistake in a log call must not end a job
                text = f"{record.msg} {record.args}"
            if record.exc_info and (error := record.exc_info[1]):
                text += "\n" + "".join(traceback.format_exception(error)).rstrip()
            record.msg, record.args, record.exc_info = redact(text), (), None
        return record

    logging.setLogRecordFactory(make_masked_record)


def _mask_known_secrets(text: str) -> str:
    for secret in known_secrets():
        text = text.replace(secret, MASK)
    return text


def _masked_parameter(found: re.Match[str]) -> str:
    name, value = found.groups()
    named = _CREDENTIAL_NAME.search(name) or _AMBIGUOUS_NAME.search(name)
    return f"{name}={MASK}" if named or _looks_random(value) else found[0]


def _looks_random(value: str) -> bool:
    """Tell whether a query's value, still percent-encoded, looks like a generated key."""
    return bool(_RANDOM.fullmatch(unquote(value)[:200]))
