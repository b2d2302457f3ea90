"""The ``[prices]`` section."""

from pydantic import Field

from comention.settings.section import Section


class PriceSettings(Section):
    priority: list[str] = Field(
        default=[], description="Sources, best first. Among the others, live quotes win."
    )
