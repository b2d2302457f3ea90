"""The ``[studies.NAME]`` sections."""

from pydantic import Field

from comention.prices.instruments import AUTO
from comention.settings.mail import Addresses
from comention.settings.sections import Section

MAX_MEMBERS = 1000  # half a million pairs in each window


class StudySettings(Section):
    """A study's own keys. Its table may also hold any key of ``[analysis]`` but ``countries``."""

    entities: list[str] = Field(
        min_length=1,
        description="Classes of the ontology, or entities by id, name or ticker:"
        f" {MAX_MEMBERS:,} entities at most.",
    )
    topic: str = Field(default="", description="Only the news on this subject.")
    instrument: str = Field(
        default=AUTO, description="As in [analysis], or price for share prices."
    )
    watch: list[str] = Field(default=[], description="Members that lead its report.")
    mail_to: Addresses = Field(default=[], description="Who gets its report. Empty: no mail.")
