"""The ``[mail]`` section, and Airflow's connection ``smtp_default``, which overrides its server."""

import re
from collections.abc import Mapping
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from email.utils import parseaddr, unquote
from email.utils import quote as escape_quotes
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

import idna
from pydantic import AfterValidator, Field, PrivateAttr, SecretStr, ValidationError

from comention.errors import InputError, SettingsError
from comention.redaction import keep_secret
from comention.settings.sections import Section
from comention.wording import listed

_ADDRESS = re.compile(
    r"(?:(?P<name>[^<>]*)<(?:mailto:)?)?"
    r"(?P<user>[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+)@(?P<domain>[\w-]+(?:\.[\w-]+)*)"
    r"(?(name)>)"
)
_NEEDS_QUOTES = re.compile(r'[][\\()<>@,:;".]')  # RFC 5322's specials
_BETWEEN_SEMICOLONS = re.compile(r'(?:"[^"\n]*"|[^;\n])+')
_BETWEEN_COMMAS = re.compile(r'(?:"[^"]*"|[^,])+')
# What Airflow's form for a connection calls these fields.
_IN_AIRFLOW = {"username": "login", "security": "SSL and TLS options", "token_url": "tenant_id"}
CONNECTION_ID = "smtp_default"
_USUAL_PORTS = {"tls": 465, "starttls": 587, "none": 25}
_MICROSOFT_TOKENS = "https://login.microsoftonline.com/{}/oauth2/v2.0/token"


def _address(text: str) -> str:
    """Check one address. Its name stays readable, and its domain becomes ASCII for servers."""
    parts = _ADDRESS.fullmatch(text.replace("\xa0", " ").strip())
    if parts and parts[0].isprintable():
        name, bare = _name(parts["name"] or ""), f"{parts['user']}@{parts['domain']}"
        # Outlook repeats the address in the name. Any other would be a recipient who is left out.
        others = re.sub(rf"(?i)(?<![\w.+-]){re.escape(bare)}", "", name)
        if name.isprintable() and "@" not in others:
            return _joined(name, f"{parts['user']}@{_ascii_domain(parts['domain'])}")
    raise ValueError(f"{text!r} is not one address, such as Ann <ann@example.org>")


def _name(written: str) -> str:
    """Take a name out of its quotation marks, and out of a header's encoding."""
    name = written.strip()
    name = unquote(name) if name.startswith('"') else name
    name = name.strip(' "') if name.count('"') % 2 else name
    if "=?" in name:  # version 0.1.0 wrote such names into the file
        with suppress(HeaderParseError, LookupError, UnicodeError):
            return str(make_header(decode_header(name)))
    return name


def _ascii_domain(domain: str) -> str:
    try:
        # Python's own codec is IDNA 2003, which turns straße into strasse, another domain.
        return domain if domain.isascii() else idna.encode(domain, uts46=True).decode()
    except idna.IDNAError:
        raise ValueError(f"{domain!r} is not a domain, such as example.org") from None


def _joined(name: str, bare: str) -> str:
    if _NEEDS_QUOTES.search(name):
        name = f'"{escape_quotes(name)}"'
    return f"{name} <{bare}>" if name else bare


def readable_address(address: str) -> str:
    """Write a checked address as a person would type it.

    >>> readable_address("José <jose@xn--bcher-kva.example>")
    'José <jose@bücher.example>'
    """
    name, bare = parseaddr(address)
    user, _, domain = bare.rpartition("@")
    with suppress(idna.IDNAError):
        domain = idna.decode(domain) if "xn--" in domain else domain
    return _joined(name, f"{user}@{domain}")


def split_addresses(text: str) -> list[str]:
    """Split a list at semicolons, line ends, and the commas that follow an address.

    >>> split_addresses("Doe, Jane <jane@example.org>; a@example.org, b@example.org;")
    ['Doe, Jane <jane@example.org>', 'a@example.org', 'b@example.org']
    """
    found = []
    for group in _BETWEEN_SEMICOLONS.findall(text):
        start = ""
        for piece in _BETWEEN_COMMAS.findall(group):
            if "@" in piece:
                found.append(start + piece)
                start = ""
            elif piece.strip():
                start += f"{piece},"
        found.append(start.removesuffix(","))
    return [address.strip() for address in found if address.strip()]


def checked_addresses(text: str) -> list[str]:
    """Parse a list of addresses and drop duplicates. Raise InputError for an invalid address."""
    try:
        addresses = [_address(each) for each in split_addresses(text)]
    except ValueError as error:
        raise InputError(f"{error}.") from None
    once: dict[str, str] = {}
    for address in addresses:
        once.setdefault(parseaddr(address)[1].lower(), address)
    return list(once.values())


_Address = Annotated[str, AfterValidator(_address)]
Addresses = list[_Address]


class MailSettings(Section):
    """Who gets which mail, and through which server."""

    _connection: str = PrivateAttr(default="")

    to: Addresses = Field(default=[], description="Who gets the report. Empty: no mail.")
    sender: _Address = Field(default="comention@localhost", description="The From address.")
    host: str = Field(
        default="localhost",
        min_length=1,
        description="The mail server. Under Airflow, a connection smtp_default overrides this.",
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
        description="OAuth2: the token endpoint's URL. Empty: log in by password.",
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
    alerts_to: Addresses = Field(
        default=[], description="Who gets alerts on failed tasks or stopped news. Empty: nobody."
    )
    breakouts_to: Addresses = Field(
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
        """Return a copy with an Airflow connection's fields. Errors then name that connection."""
        merged = self.model_validate(dict(self) | dict(fields))
        merged._connection = name
        return merged

    def to_check(self, *fields: str) -> str:
        """Return a sentence that asks the user to check these fields, and says where they are set.

        >>> MailSettings().to_check("host", "port")
        'Check mail.host and mail.port.'
        """
        own = [f"mail.{field}" for field in fields if not self._connection or field == "ca_file"]
        theirs = [_IN_AIRFLOW.get(field, field) for field in fields if f"mail.{field}" not in own]
        if theirs:
            own.insert(0, f"the {listed(theirs)} of Airflow's connection {self._connection}")
        return f"Check {listed(own)}."


def with_smtp_connection(mail: MailSettings, connection: Mapping[str, Any]) -> MailSettings:
    """Override ``mail`` with a connection's host, port, login, password and ``extra``.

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
