"""The ``[analysis]`` section."""

import re
from collections.abc import Mapping
from typing import Self

from pydantic import Field, ValidationError, field_validator

from comention.errors import InputError, SettingsError
from comention.prices.instruments import AUTO, instrument_named
from comention.settings.sections import Section
from comention.thresholds import SHORT_TEXT_WORDS
from comention.wording import unmet_requirement


class AnalysisSettings(Section):
    """Which documents and countries count, and what makes a pair a link."""

    countries: list[str] = Field(
        default=[],
        description="ISO codes. Empty: the ontology's sovereigns with traded CDS, and the"
        " countries that an enabled public source quotes.",
    )
    watch: list[str] = Field(
        default=[], description="Countries that lead the report and the breakouts."
    )
    languages: list[str] = Field(
        default=["en"], min_length=1, description="ISO codes of the languages whose news counts."
    )
    instrument: str = Field(
        default=AUTO,
        description="cds, bond-spread, yield, or a tenor such as cds-10y. auto: CDS where ten"
        " countries are quoted, else the most widely quoted instrument.",
    )
    min_mentions: int = Field(
        default=2, ge=1, le=10**6, description="Mentions a country needs to count in a document."
    )
    short_texts: bool = Field(
        default=True,
        description=f"In a text of under {SHORT_TEXT_WORDS} words, one mention is enough. Not in"
        " the paper's method.",
    )
    finance_only: bool = Field(default=True, description="Use financial documents only.")
    z_threshold: float = Field(default=15.0, description="Paper's method: a news link's minimum z.")
    correlation_threshold: float = Field(
        default=0.9, ge=-1, le=1, description="Paper's method: a CDS link's minimum correlation."
    )
    false_discovery_rate: float = Field(
        default=0.05, gt=0, lt=1, description="Calibrated method: share of false links to accept."
    )
    min_days: int = Field(
        default=3, ge=1, description="Calibrated method: minimum distinct days for a link."
    )
    min_lift: float = Field(
        default=1.2, ge=0, description="Calibrated method: minimum observed / expected count."
    )
    seed: int = Field(default=0, ge=0, description="Seed of the permutation tests.")

    @field_validator("languages")
    @classmethod
    def _language_codes(cls, given: list[str]) -> list[str]:
        """Sort the codes, so that their order and letter case outdate no result."""
        codes = sorted({code.strip().lower() for code in given})
        if bad := [code for code in codes if not re.fullmatch("[a-z]{2,3}", code)]:
            raise ValueError(f"{bad[0]!r} is not a language's code, such as en or de")
        return codes

    @field_validator("instrument")
    @classmethod
    def _instrument_name(cls, given: str) -> str:
        try:
            return AUTO if given.strip().lower() == AUTO else instrument_named(given).name
        except InputError as error:
            raise ValueError(f"{error} Or {AUTO}") from None

    def replaced(self, changes: Mapping[str, object]) -> Self:
        """Return a copy with ``changes`` applied, validated like the settings in the file."""
        names = type(self).model_fields
        if unknown := [name for name in changes if name not in names]:
            raise SettingsError(
                f"There is no setting {', '.join(unknown)}. The settings: {', '.join(names)}."
            )
        try:
            return self.model_validate(self.model_dump() | dict(changes))
        except ValidationError as error:
            problems = dict.fromkeys(
                f"{each['loc'][0]}: {unmet_requirement(each)}" for each in error.errors()
            )
            raise SettingsError(f"{'; '.join(problems)}.") from None
