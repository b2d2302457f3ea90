"""The ``[mail]`` section."""

import re
from email.utils import formataddr
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, SecretStr

from comention.settings.section import Section

_ADDRESS = re.compile(
    r"(?:(?P<name>[^<>@]*)<)?"
    r"(?P<user>[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+)@(?P<domain>[\w-]+(?:\.[\w-]+)*)"
    r"(?(name)>)"
)


def _address(text: str) -> str:
    """One address, in the ASCII form that headers and servers take."""
    parts = _ADDRESS.fullmatch(text.strip())
    if not parts or not parts[0].isprintable():
        raise ValueError(f"{text!r} is not one address, such as Ann <ann@example.org>")
    domain = parts["domain"].encode("idna").decode()
    return formataddr(((parts["name"] or "").strip(' "'), f"{parts['user']}@{domain}"))


_Address = Annotated[str, AfterValidator(_address)]


class MailSettings(Section):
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
    ca_file: str = Field(
        default="", description="PEM file of the authorities to trust. Empty: the system's."
    )
    alerts_to: list[_Address] = Field(
        default=[], description="Who hears that a task failed or the news stopped. Empty: nobody."
    )
    silence_hours: float = Field(
        default=24, gt=0, le=24 * 366, description="Hours without a new article before an alert."
    )
