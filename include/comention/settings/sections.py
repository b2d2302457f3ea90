"""The sections of ``comention.toml``. ``[analysis]`` and ``[mail]`` have modules of their own."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr


class Section(BaseModel):
    """A table of settings. It cannot be changed, and refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FetchSettings(Section):
    """How feeds and pages are requested."""

    delay_seconds: float = Field(default=1.0, ge=0, description="Pause between requests to a site.")
    timeout_seconds: float = Field(default=30, gt=0, description="Time limit for a full response.")
    allow_private: bool = Field(
        default=False,
        description="Follow links to private addresses. A feed's own host is always allowed.",
    )
    round_minutes: float = Field(
        default=40,
        gt=0,
        le=10_000,
        description="Time limit of a round; the next one does the rest. Under Airflow, keep it"
        " below the task's 50 minutes.",
    )
    contact: str = Field(
        default="",
        pattern=r"^[ -~]*$",
        max_length=200,
        description="Your mail or web address, sent to the sites in the User-Agent.",
    )


class FileOptions(Section):
    """The options of ``import prices``, for files that are imported automatically."""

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
    instrument: str | None = Field(default=None, description="cds, bond-spread, yield or price.")
    shift_days: int | None = Field(
        default=None, ge=-1, le=1, description="Days to add to dates that are a day off."
    )
    study: str | None = Field(default=None, description="The study whose members it quotes.")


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
        default={}, description="Headings or tickers, each with its country or firm."
    )
    inbox: list[InboxRule] = Field(
        default=[], description="Options for the inbox's files. The first matching pattern counts."
    )
    urls: list[UrlSource] = Field(default=[], description="Files to fetch every day.")
    secrets: dict[str, SecretStr] = Field(
        default={}, description="Keys for urls. Best given as JSON in COMENTION_PRICES__SECRETS."
    )


_Address = Annotated[str, Field(pattern="(?i)^https?://")]
_FOLDER = "Each file's name is appended."


class SourceSettings(Section):
    """One public source of news or quotes."""

    enabled: bool = Field(default=False, description="Fetch it every day.")
    url: _Address


class GdeltSettings(SourceSettings):
    url: _Address = Field(default="https://data.gdeltproject.org/gdeltv2/", description=_FOLDER)
    every: int = Field(default=8, ge=1, le=96, description="Fetch every nth file; 1 takes all.")


class DtccSettings(SourceSettings):
    url: _Address = Field(
        default="https://pddata.dtcc.com/ppd/api/report/cumulative/sec/", description=_FOLDER
    )


class EmbiSettings(SourceSettings):
    url: _Address = Field(
        default="https://cdn.bancentral.gov.do/documents/entorno-internacional/documents/"
        "Serie_Historica_Spread_del_EMBI.xlsx",
        description="The workbook.",
    )


class IceSettings(SourceSettings):
    url: _Address = Field(
        default="https://www.ice.com/api/cds-settlement-prices/icc-single-names",
        description="The latest day's prices.",
    )


class SourcesSettings(Section):
    """Each field is the name of a module in ``jobs.sources``."""

    gdelt: GdeltSettings = GdeltSettings()
    dtcc: DtccSettings = DtccSettings()
    embi: EmbiSettings = EmbiSettings()
    ice: IceSettings = IceSettings()

    @property
    def enabled(self) -> list[str]:
        """The names of the sources that are turned on."""
        return [name for name, source in self if source.enabled]


def _web_address(address: SecretStr) -> SecretStr:
    if address and not address.get_secret_value().lower().startswith(("http://", "https://")):
        raise ValueError("it must start with http:// or https://")
    return address


_Hook = Annotated[SecretStr, AfterValidator(_web_address)]


def _chat_address(address: SecretStr) -> SecretStr:
    if not re.fullmatch(r"\w+://\S+", text := address.get_secret_value().strip()):
        raise ValueError("it must be one address, such as https://hooks.slack.com/services/...")
    return SecretStr(text)


class HookSettings(Section):
    """The addresses of other services that comention calls. Each is treated as a secret."""

    breakouts: _Hook = Field(
        default=SecretStr(""),
        description="A URL that receives each day's breakouts, surges and events as JSON.",
    )
    heartbeat: _Hook = Field(
        default=SecretStr(""), description="A URL that is called after each successful hourly run."
    )
    chat: list[Annotated[SecretStr, AfterValidator(_chat_address)]] = Field(
        default=[],
        description="Apprise addresses of chat channels, which get the daily message and the"
        " monthly lead: Slack, Teams, Google Chat, Discord and others.",
    )

    @property
    def chat_addresses(self) -> dict[str, str]:
        """The distinct chat addresses, each under a name that a message can show in its place."""
        addresses = [each.get_secret_value() for each in self.chat]
        return {f"Address {addresses.index(url) + 1} of hooks.chat": url for url in addresses}


class BrowserSettings(Section):
    """Limits for the explorer's pages, which cannot be changed in the browser."""

    upload_megabytes: int = Field(default=1000, ge=1, description="The largest upload.")


class RetentionSettings(Section):
    """For how many days each kind of temporary data is kept."""

    html_days: int = Field(default=14, ge=0, description="Raw pages, compressed. 0: keep none.")
    poll_days: int = Field(default=120, ge=1, description="The outcome of each poll.")
    price_file_days: int = Field(
        default=365, ge=0, description="Files in inbox/prices/imported. 0: keep them for ever."
    )
    airflow_days: int = Field(default=30, ge=1, description="Airflow's logs and hourly runs.")
    gdelt_days: int = Field(
        default=0,
        ge=0,
        le=100_000,
        description="GDELT's fetched rows that are not financial. Their totals stay. 0: keep them"
        " for ever.",
    )


class TaskSettings(Section):
    """How the scheduled work is split among Airflow's tasks."""

    fetch: int = Field(
        default=2, ge=1, le=256, description="Airflow tasks that share an hourly round's sites."
    )
    annotate: int = Field(
        default=2, ge=1, le=256, description="Maximum Airflow tasks that annotate a round."
    )
