"""The ``[fetch]`` section."""

from pydantic import Field

from comention.settings.section import Section


class FetchSettings(Section):
    delay_seconds: float = Field(default=1.0, ge=0, description="Between two requests to one site.")
    timeout_seconds: float = Field(default=30, gt=0, description="For a whole response.")
    allow_private: bool = Field(
        default=False,
        description="Follow links to private addresses. A feed's own host is always allowed.",
    )
