"""The ``[fetch]`` section."""

from pydantic import Field

from comention.settings.section import Section


class FetchSettings(Section):
    """How feeds and pages are requested."""

    delay_seconds: float = Field(default=1.0, ge=0, description="Between two requests to one site.")
    timeout_seconds: float = Field(default=30, gt=0, description="For a whole response.")
    allow_private: bool = Field(
        default=False,
        description="Follow links to private addresses. A feed's own host is always allowed.",
    )
    round_minutes: float = Field(
        default=40,
        gt=0,
        le=10_000,
        description="A round leaves the rest for the next after this long. Under Airflow, keep it"
        " below the task's 50 minutes.",
    )
    contact: str = Field(
        default="",
        pattern=r"^[ -~]*$",
        max_length=200,
        description="Your mail or web address, sent to the sites in the User-Agent.",
    )
