"""Running the benchmark model over a grid, and saving its table and heat maps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from math import comb
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from comention.errors import InputError
from comention.networks.benchmark import simulation
from comention.networks.benchmark.model import check_links
from comention.networks.benchmark.simulation import Scenario
from comention.networks.frames import plain_rows
from comention.report.exports.csv_text import write_csv

_MAX_CO_OCCURRENCES = 50_000_000  # in one run; the paper's volume has 13 million


def simulate(
    scenarios: Sequence[Scenario],
    volumes: Sequence[int],
    thresholds: Sequence[tuple[str, float]],
    *,
    target: float | None,
    runs: int,
    seed: int,
    progress: Callable[[int, int], None],
) -> pd.DataFrame:
    """Run each scenario at each number of documents, or at the minimum that reaches ``target``."""
    most = simulation.MOST_TRIED if target else max(volumes)
    for scenario in scenarios:
        check_links(scenario.entities, scenario.links)
        if most * comb(scenario.size, 2) > _MAX_CO_OCCURRENCES:
            raise InputError(
                f"{most:,} documents of {scenario.size} entities hold more than the limit of"
                f" {_MAX_CO_OCCURRENCES:,} pairs."
            )
    tables = []
    for done, scenario in enumerate(scenarios):
        progress(done, len(scenarios))
        if target:
            tables.append(
                simulation.documents_needed(scenario, target, thresholds, runs=runs, seed=seed)
            )
        else:
            tables += [
                simulation.simulate(scenario, documents, thresholds, runs=runs, seed=seed)
                for documents in volumes
            ]
    return pd.concat(tables, ignore_index=True)


def as_objects(table: pd.DataFrame, *, same_documents: bool) -> list[dict[Any, Any]]:
    """Join both methods' rows into dicts, with ``calibrated_*`` keys for the calibrated method."""
    keys = [field.name for field in fields(Scenario)] + ["documents"] * same_documents
    paper, calibrated = (
        table[table["method"] == method].drop(columns="method")
        for method in ("paper", "calibrated")
    )
    paper = paper.rename(columns={"threshold": "z"})
    calibrated = calibrated.set_index(keys).add_prefix("calibrated_").reset_index()
    both = paper.merge(calibrated.rename(columns={"calibrated_threshold": "fdr"}), on=keys)
    return plain_rows(both)


def write_table(table: pd.DataFrame, stream: TextIO) -> None:
    """Write the simulations as CSV."""
    write_csv(list(table.columns), table.itertuples(index=False), stream)


def save_simulation(table: pd.DataFrame, folder: Path) -> Iterator[Path]:
    """Write the table, and a picture for each number of links and family of importances."""
    from comention.networks.benchmark.heat_maps import heat_maps

    with (file := folder / "simulation.csv").open("w", encoding="utf-8", newline="") as stream:
        write_table(table, stream)
    yield file
    for strength in ("amplitude", "exponent"):
        for links, rows in table.dropna(subset=[strength]).groupby("links"):
            heat_maps(rows).savefig(file := folder / f"{strength}-{links}-links.png")
            yield file
