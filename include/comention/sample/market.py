"""The synthetic CDS market: a world factor, a factor for each bloc, noise, and one crisis."""

import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from comention.sample import crisis
from comention.sample.world import COUNTRIES, World

# One series freezes, as real ones do, so that the quality checks have something to find.
_FROZEN_COUNTRY, _FROZEN_FOR = "UA", timedelta(days=90)


def quotes(world: World) -> Iterator[tuple[date, str, float]]:
    """Generate each country's spread on each weekday, as date, code and basis points."""
    chance = random.Random(f"market {world.seed}")
    spreads = {code: country.spread_bp for code, country in COUNTRIES.items()}
    raised = {(day, crisis.COUNTRY): step.spread for day, step in crisis.steps(world).items()}
    for day in world.days:
        if day.weekday() > 4:
            continue
        common = chance.gauss(0, 0.007)
        shocks: dict[str, float] = {}
        for bloc in world.blocs_on(day):
            shocks |= dict.fromkeys(bloc.members, chance.gauss(0, 0.017))
        for code in COUNTRIES:
            change = common + shocks.get(code, 0) + chance.gauss(0, 0.012)
            if code != _FROZEN_COUNTRY or day < world.today - _FROZEN_FOR:
                spreads[code] *= math.exp(change)
            yield day, code, round(spreads[code] * raised.get((day, code), 1), 3)


def write_quotes(world: World, folder: Path) -> Path:
    """Write the quotes as a CSV file that ``import prices`` reads, and return its path."""
    file = folder / "synthetic-quotes.csv"
    rows = (f"{day},{country},{spread}\n" for day, country, spread in quotes(world))
    file.write_text("date,country,spread_bp\n" + "".join(rows), encoding="utf-8")
    return file
