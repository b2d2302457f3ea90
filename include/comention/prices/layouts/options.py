"""Import options, with which the user supplies what a file does not state."""

from dataclasses import dataclass
from datetime import date

from comention.errors import InputError
from comention.prices.instruments import CDS, Instrument, instrument_named
from comention.prices.layouts.labels import tenor_of


@dataclass(frozen=True)
class Options:
    """The options of ``import prices``."""

    country: str | None = None
    dayfirst: bool | None = None
    scale: float | None = None
    source: str | None = None
    decimal: str | None = None
    column: str | None = None
    currency: str | None = None
    tenor: str | None = None
    day: date | None = None
    instrument: str | None = None
    shift_days: int | None = None
    study: str | None = None

    def __post_init__(self) -> None:
        if self.scale is not None and not 1e-9 <= self.scale <= 1e9:
            raise InputError("--scale must be a positive factor, such as 0.001 or 100.")
        if self.source is not None and not (self.source.strip() and self.source.isprintable()):
            raise InputError("--source must be a name, such as markit.")
        if self.shift_days not in (None, -1, 0, 1):
            raise InputError("--shift-days must be 1, 0 or -1.")
        self.wanted()

    def wanted(self) -> Instrument:
        """Return the instrument that ``instrument`` and ``tenor`` specify together."""
        return instrument_named(self.instrument or CDS, self.tenor and tenor_of(self.tenor))


class Presumed(Options):
    """Options whose instrument comes from the study, so that a title or file name overrides it."""
