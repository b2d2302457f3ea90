"""The synthetic CDS market: a world factor, a factor for each bloc, noise, and one crisis."""

import math
import random
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path

from comention.sample import crisis, firms
from comention.sample.world import COUNTRIES, Bloc, World

# One series freezes, as real ones do, so that the quality checks have something to find.
_FROZEN_COUNTRY = "UA"
_FROZEN_FOR = timedelta(days=90)


def quotes(world: World) -> Iterator[tuple[date, str, float]]:
    """Generate each country's spread on each weekday, as date, code and basis points."""
    chance = random.Random(f"market {world.seed}")
    spreads = {code: country.spread_bp for code, country in COUNTRIES.items()}
    raised = {(day, crisis.COUNTRY): step.spread for day, step in crisis.steps(world).items()}
    for day in world.days:
        if day.weekday() > 4:
            continue
        for code, change in _changes(COUNTRIES, world.blocs_on(day), chance).items():
            if code != _FROZEN_COUNTRY or day < world.today - _FROZEN_FOR:
                spreads[code] *= math.exp(change)
            yield day, code, round(spreads[code] * raised.get((day, code), 1), 3)


def _changes(
    codes: Iterable[str], blocs: Iterable[Bloc], chance: random.Random
) -> dict[str, float]:
    """Draw one day's log change of each spread."""
    common = chance.gauss(0, 0.007)
    shocks: dict[str, float] = {}
    for bloc in blocs:
        shocks |= dict.fromkeys(bloc.members, chance.gauss(0, 0.017))
    return {code: common + shocks.get(code, 0) + chance.gauss(0, 0.012) for code in codes}


def write_bank_quotes(world: World, folder: Path) -> Path:
    """Write the banks' spreads as a vendor would, with a column for each, and return the path."""
    chance = random.Random(f"banks' market {world.seed}")
    spreads = {code: bank.spread_bp for code, bank in firms.BANKS.items()}
    rows = [["date", *(bank.name for bank in firms.BANKS.values())]]
    for day in (day for day in world.days if day.weekday() < 5):
        for code, change in _changes(firms.BANKS, firms.GROUPS, chance).items():
            spreads[code] *= math.exp(change)
        rows.append([str(day), *(f"{spread:.3f}" for spread in spreads.values())])
    file = folder / "synthetic-banks.csv"
    file.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
    return file


def write_quotes(world: World, folder: Path) -> Path:
    """Write the quotes as a CSV file that ``import prices`` reads, and return its path."""
    file = folder / "synthetic-quotes.csv"
    rows = (f"{day},{country},{spread}\n" for day, country, spread in quotes(world))
    file.write_text("date,country,spread_bp\n" + "".join(rows), encoding="utf-8")
    return file
