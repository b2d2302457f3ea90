"""The ``[sources]`` sections: the public sources of news and quotes."""

from typing import Annotated

from pydantic import Field

from comention.settings.section import Section

_Address = Annotated[str, Field(pattern="(?i)^https?://")]
_FOLDER = "Each file's name is appended."


class SourceSettings(Section):
    enabled: bool = Field(default=False, description="Fetch it every day.")
    url: _Address


class GdeltSettings(SourceSettings):
    url: _Address = Field(default="https://data.gdeltproject.org/gdeltv2/", description=_FOLDER)
    every: int = Field(default=8, ge=1, le=96, description="One file in so many; 1 takes all.")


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
