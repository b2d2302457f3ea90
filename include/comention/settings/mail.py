"""The ``[mail]`` section."""

import re
from collections.abc import Mapping
from email.utils import formataddr
from typing import Annotated, Literal, Self

import idna
from pydantic import AfterValidator, Field, PrivateAttr, SecretStr

from comention.settings.section import Section
from comention.wording import listed

_ADDRESS = re.compile(
    r"(?:(?P<name>[^<>@]*)<)?"
    r"(?P<user>[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+)@(?P<domain>[\w-]+(?:\.[\w-]+)*)"
    r"(?(name)>)"
)
# What Airflow's form for a connection calls these fields.
_IN_AIRFLOW = {"username": "login", "security": "SSL and TLS options", "token_url": "tenant_id"}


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
        default=[], description="Who hears of breakouts on the day. Empty: nobody."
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
