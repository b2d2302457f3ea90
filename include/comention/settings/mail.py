"""The ``[mail]`` section, and Airflow's connection ``smtp_default``, whose server wins over it."""

import re
from collections.abc import Mapping
from email.utils import formataddr
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

import idna
from pydantic import AfterValidator, Field, PrivateAttr, SecretStr, ValidationError

from comention.errors import SettingsError
from comention.redaction import keep_secret
from comention.settings.sections import Section
from comention.wording import listed

_ADDRESS = re.compile(
    r"(?:(?P<name>[^<>@]*)<)?"
    r"(?P<user>[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+)@(?P<domain>[\w-]+(?:\.[\w-]+)*)"
    r"(?(name)>)"
)
# What Airflow's form for a connection calls these fields.
_IN_AIRFLOW = {"username": "login", "security": "SSL and TLS options", "token_url": "tenant_id"}
CONNECTION_ID = "smtp_default"
_USUAL_PORTS = {"tls": 465, "starttls": 587, "none": 25}
_MICROSOFT_TOKENS = "https://login.microsoftonline.com/{}/oauth2/v2.0/token"


def _address(text: str) -> str:
    """Check one address, and put it in the ASCII form that headers and servers take."""
    parts = _ADDRESS.fullmatch(text.strip())
    if not parts or not parts[0].isprintable():
        raise ValueError(f"{text!r} is not one address, such as Ann <ann@example.org>")
    domain = parts["domain"]
    if not domain.isascii():
        # Python's own codec is IDNA 2003, which turns straße into strasse, another domain.
        domain = idna.encode(domain, uts46=True).decode()
    return formataddr(((parts["name"] or "").strip(' "'), f"{parts['user']}@{domain}"))


_Address = Annotated[str, AfterValidator(_address)]


class MailSettings(Section):
    """Who gets which mail, and through which server."""

    _connection: str = PrivateAttr(default="")

    to: list[_Address] = Field(default=[], description="Who gets the report. Empty: no mail.")
    sender: _Address = Field(default="comention@localhost", description="The From address.")
    host: str = Field(
        default="localhost",
        min_length=1,
        description="Under Airflow, the connection smtp_default wins where it exists.",
    )
    port: int = Field(default=25, ge=1, le=65535, description="The server's port.")
    security: Literal["none", "starttls", "tls"] = Field(
        default="none", description="none, starttls or tls."
    )
    username: str = Field(default="", description="Empty: no login.")
    password: SecretStr = Field(
        default=SecretStr(""), description="Best given as COMENTION_MAIL__PASSWORD."
    )
    token_url: str = Field(
        default="",
        pattern="^$|^(?i:https?)://",
        description="OAuth2: where client credentials get a token. Empty: log in by password.",
    )
    client_id: str = Field(default="", description="OAuth2: the application's id.")
    client_secret: SecretStr = Field(
        default=SecretStr(""), description="OAuth2. Best given as COMENTION_MAIL__CLIENT_SECRET."
    )
    scope: str = Field(
        default="https://outlook.office365.com/.default", description="OAuth2: the token's scope."
    )
    ca_file: str = Field(
        default="", description="PEM file of the authorities to trust. Empty: the system's."
    )
    alerts_to: list[_Address] = Field(
        default=[], description="Who hears that a task failed or the news stopped. Empty: nobody."
    )
    breakouts_to: list[_Address] = Field(
        default=[],
        description="Who gets the daily mail of breakouts, surges and events. Empty: nobody.",
    )
    base_url: str = Field(
        default="",
        pattern=r"^$|^(?i:https?)://[^\s@?#]+$",
        description="Where readers reach Airflow, for the links in mails. Empty: no links.",
    )
    silence_hours: float = Field(
        default=24, gt=0, le=24 * 366, description="Hours without a new article before an alert."
    )

    @property
    def everyone(self) -> list[str]:
        """All who get reports, alerts or breakouts, once each."""
        return list(dict.fromkeys([*self.to, *self.alerts_to, *self.breakouts_to]))

    def with_connection(self, name: str, fields: Mapping[str, object]) -> Self:
        """These settings with the fields of an Airflow connection, which errors then name."""
        merged = self.model_validate(dict(self) | dict(fields))
        merged._connection = name
        return merged

    def to_check(self, *fields: str) -> str:
        """Tell the user where these fields are set.

        >>> MailSettings().to_check("host", "port")
        'Check mail.host and mail.port.'
        """
        own = [f"mail.{field}" for field in fields if not self._connection or field == "ca_file"]
        theirs = [_IN_AIRFLOW.get(field, field) for field in fields if f"mail.{field}" not in own]
        if theirs:
            own.insert(0, f"the {listed(theirs)} of Airflow's connection {self._connection}")
        return f"Check {listed(own)}."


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
