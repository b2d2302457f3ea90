"""The ``[hooks]`` section: addresses that are called. Both may hold a secret."""

from typing import Annotated

from pydantic import AfterValidator, Field, SecretStr

from comention.settings.section import Section


def _web_address(address: SecretStr) -> SecretStr:
    if address and not address.get_secret_value().lower().startswith(("http://", "https://")):
        raise ValueError("it must start with http:// or https://")
    return address


_Hook = Annotated[SecretStr, AfterValidator(_web_address)]


class HookSettings(Section):
    breakouts: _Hook = Field(
        default=SecretStr(""), description="An address that is posted each day's breakouts as JSON."
    )
    heartbeat: _Hook = Field(
        default=SecretStr(""), description="An address that is called after each good hourly run."
    )
