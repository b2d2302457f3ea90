"""The ``[mail]`` section."""

from typing import Literal

from pydantic import Field, SecretStr

from comention.settings.section import Section


class MailSettings(Section):
    to: list[str] = Field(default=[], description="Who gets the report. Empty: no mail.")
    sender: str = Field(default="comention@localhost", description="The From address.")
    host: str = Field(
        default="localhost",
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
