"""The mail server of Airflow's connection ``smtp_default``, which wins over ``[mail]``."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from comention.errors import SettingsError
from comention.redaction import keep_secret
from comention.settings.mail import MailSettings

CONNECTION_ID = "smtp_default"

_USUAL_PORTS = {"tls": 465, "starttls": 587, "none": 25}
_MICROSOFT_TOKENS = "https://login.microsoftonline.com/{}/oauth2/v2.0/token"


def with_smtp_connection(mail: MailSettings, connection: Mapping[str, Any]) -> MailSettings:
    """Lay a connection's ``host``, ``port``, ``login``, ``password`` and ``extra`` over ``mail``.

    The extras are those of Airflow's SMTP provider. A connection without a host leaves the server
    as it is, and gives only the login that it holds.

    >>> with_smtp_connection(MailSettings(), {"host": "mx", "extra": {"disable_ssl": True}}).port
    587
    >>> with_smtp_connection(MailSettings(), {"host": ""}).port
    25
    """
    extra = connection.get("extra") or {}
    keep_secret(connection.get("password"), str(extra.get("client_secret") or ""))
    if not connection.get("host") and not connection.get("login"):
        return mail
    fields = _login(connection, extra) | {"sender": extra.get("from_email") or mail.sender}
    if connection.get("host") or connection.get("port"):
        fields |= _server(connection, extra) | {"host": connection.get("host") or mail.host}
    try:
        return mail.with_connection(CONNECTION_ID, fields)
    except ValidationError as error:
        problem = error.errors()[0]
        raise SettingsError(
            f"Airflow's connection {CONNECTION_ID}: {problem['loc'][0]}: {problem['msg']}."
        ) from None


def connection_fields(connection: Any) -> dict[str, Any]:
    """Turn one of Airflow's ``Connection`` objects into what ``with_smtp_connection`` takes."""
    fields = {name: getattr(connection, name) for name in ("host", "port", "login", "password")}
    return fields | {"extra": connection.extra_dejson}


def _server(connection: Mapping[str, Any], extra: Mapping[str, Any]) -> dict[str, object]:
    def disabled(name: str) -> bool:
        return str(extra.get(f"disable_{name}")).lower() == "true"

    security = "tls" if not disabled("ssl") else "none" if disabled("tls") else "starttls"
    return {"security": security, "port": connection.get("port") or _USUAL_PORTS[security]}


def _login(connection: Mapping[str, Any], extra: Mapping[str, Any]) -> dict[str, object]:
    login = {
        "username": connection.get("login") or "",
        "password": connection.get("password") or "",
    }
    if extra.get("auth_type") != "oauth2":
        return login | {"token_url": ""}
    if not (extra.get("client_id") and extra.get("client_secret")):
        raise SettingsError(
            f"Airflow's connection {CONNECTION_ID} asks for OAuth2, and so needs a client_id and a"
            " client_secret. A fixed access_token would expire within hours."
        )
    tenant = quote(str(extra.get("tenant_id") or "common"), safe="")
    given = {key: extra[key] for key in ("client_id", "client_secret", "scope") if extra.get(key)}
    return login | given | {"token_url": extra.get("token_url") or _MICROSOFT_TOKENS.format(tenant)}
