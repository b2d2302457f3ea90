"""The ``[prices]`` section."""

from typing import Literal

from pydantic import Field, SecretStr

from comention.settings.section import Section


class FileOptions(Section):
    """The options of ``import prices``, for files that come unattended."""

    country: str | None = Field(default=None, description="The country of a single series.")
    dayfirst: bool | None = Field(
        default=None, description="Whether 05/06/2012 is 5 June (true) or 6 May (false)."
    )
    scale: float | None = Field(
        default=None, gt=0, description="The factor that turns the numbers into basis points."
    )
    source: str | None = Field(default=None, description="The source's name.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="point or comma.")
    column: str | None = Field(default=None, description="The heading or sheet to take.")
    currency: str | None = Field(default=None, description="The currency to prefer.")
    tenor: str | None = Field(
        default=None, description="The tenor to take instead of the usual one."
    )
    instrument: str | None = Field(default=None, description="cds, bond-spread or yield.")
    shift_days: int | None = Field(
        default=None, ge=-1, le=1, description="Days to add to dates that are a day off."
    )


class InboxRule(FileOptions):
    """How to read the inbox's files whose names match a pattern."""

    pattern: str = Field(description="File names, such as turkey*.csv, in any letter case.")


class UrlSource(FileOptions):
    """A file of quotes that is fetched every day."""

    url: str = Field(
        pattern="(?i)^https?://",
        description="May hold {date}, {date:%d.%m.%Y} and the {name} of a secret.",
    )
    headers: dict[str, str] = Field(
        default={}, description="Sent with the request. Values may hold the {name} of a secret."
    )


class PriceSettings(Section):
    """Where quotes come from, and which source wins."""

    priority: list[str] = Field(
        default=[], description="Sources, best first. Among the others, live quotes win."
    )
    aliases: dict[str, str] = Field(
        default={}, description="Headings or tickers, each with its country."
    )
    inbox: list[InboxRule] = Field(
        default=[], description="Options for the inbox's files. The first matching pattern counts."
    )
    urls: list[UrlSource] = Field(default=[], description="Files to fetch every day.")
    secrets: dict[str, SecretStr] = Field(
        default={}, description="Keys for urls. Best given as JSON in COMENTION_PRICES__SECRETS."
    )
