"""The ``[analysis]`` section."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, ValidationError

from comention.errors import SettingsError
from comention.settings.section import Section


class AnalysisSettings(Section):
    """Which documents and countries count, and what makes a pair a link."""

    countries: list[str] = Field(
        default=[], description="ISO codes. Empty: the ontology's sovereigns with traded CDS."
    )
    min_mentions: int = Field(
        default=2, ge=1, le=10**6, description="Mentions that make a country count in a document."
    )
    finance_only: bool = Field(default=True, description="Use financial documents only.")
    z_threshold: float = Field(default=15.0, description="Paper's method: a news link's least z.")
    correlation_threshold: float = Field(
        default=0.9, ge=-1, le=1, description="Paper's method: a CDS link's least correlation."
    )
    false_discovery_rate: float = Field(
        default=0.05, gt=0, lt=1, description="Calibrated method: share of false links to accept."
    )
    min_days: int = Field(
        default=3, ge=1, description="Calibrated method: different days that a link needs."
    )
    min_lift: float = Field(
        default=1.2, ge=0, description="Calibrated method: least observed over expected count."
    )
    seed: int = Field(default=0, ge=0, description="Seed of the permutation tests.")

    def replaced(self, changes: Mapping[str, object]) -> Self:
        """These settings with some changed, and checked like those of the file."""
        names = type(self).model_fields
        if unknown := [name for name in changes if name not in names]:
            raise SettingsError(
                f"There is no setting {', '.join(unknown)}. The settings: {', '.join(names)}."
            )
        try:
            return self.model_validate(self.model_dump() | dict(changes))
        except ValidationError as error:
            problems = dict.fromkeys(f"{each['loc'][0]}: {each['msg']}" for each in error.errors())
            raise SettingsError(f"{'; '.join(problems)}.") from None
