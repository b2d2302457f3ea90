"""The ``[browser]`` section: what the explorer's pages may do. They cannot change it."""

from pydantic import Field

from comention.settings.section import Section


class BrowserSettings(Section):
    upload_megabytes: int = Field(default=1000, ge=1, description="The largest upload.")
