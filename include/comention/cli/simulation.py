"""``comention simulate``."""

import logging
import math
import re
import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import click

from comention.cli.common import json_option, print_json, progress_bar

log = logging.getLogger(__name__)

_ONE_MODEL: dict[str, list[Any]] = {
    "documents": [5000],
    "amplitude": [100.0],
    "exponent": [],
    "z": [3.0],
    "fdr": [0.05],
}
_PAPERS_GRID: dict[str, list[Any]] = {
    "links": [100, 250, 500],
    "documents": [100, 300, 1000, 2000, 3000, 5000, 10_000],
    "amplitude": [3.0, 10.0, 30.0, 100.0, 300.0],
    "exponent": [1.5, 2.0, 3.0, 4.0, 6.0],
    "z": [2.0, 3.0, 5.0],
}


class _Finite(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def _list_option(flag: str, each: click.ParamType[Any], about: str) -> Callable[[Any], Any]:
    """Make an option that may be repeated, or hold values between commas."""

    def split(context: click.Context, option: click.Parameter, texts: tuple[str]) -> list[Any]:
        if any(re.search(r",0\d\d", text) for text in texts):
            raise click.BadParameter("a comma separates values. Write 5000, not 5,000.")
        parts = (part for text in texts for part in text.split(","))
        return sorted({each.convert(part, option, context) for part in parts})

    return click.option(flag, multiple=True, callback=split, metavar="N,...", help=about)


_SHARE = _Finite(0, 1, min_open=True, max_open=True)


@click.command(context_settings={"show_default": True})
@click.option("--entities", type=click.IntRange(2, 2000), default=100, help="Number of entities.")
@click.option("--size", type=click.IntRange(2, 100), default=4, help="Entities in a document.")
@_list_option("--links", click.IntRange(1), "Important pairs.  [default: one for each entity]")
@_list_option(
    "--amplitude", _Finite(1, 1e12), "Their importance; all others have 1.  [default: 100]"
)
@_list_option("--exponent", _Finite(1.1), "Draw all importances from a power law instead.")
@click.option(
    "--drift",
    type=_Finite(0, 1),
    default=0.0,
    help="Share of the importance that starts on other pairs and moves over during the window.",
)
@_list_option("--documents", click.IntRange(2, 5_000_000), "Documents to draw.  [default: 5000]")
@_list_option("--z", _Finite(0), "The paper's method's threshold.  [default: 3]")
@_list_option("--fdr", _SHARE, "The calibrated method's false discovery rate.  [default: 0.05]")
@click.option("--paper", is_flag=True, help="Use the paper's grid for the values not given.")
@click.option("--needed", is_flag=True, help="Find how many documents reach --target.")
@click.option("--target", type=_SHARE, help="PPV and sensitivity for --needed.  [default: 0.9]")
@click.option("--runs", type=click.IntRange(1, 1000), default=5, help="Draws to average.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the draws.")
@json_option("One object a line, both methods in each.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write the table and its heat maps into this folder.",
)
def simulate(
    entities: int,
    size: int,
    drift: float,
    paper: bool,
    needed: bool,
    target: float | None,
    runs: int,
    seed: int,
    as_json: bool,
    out: Path | None,
    **given: list[Any],
) -> None:
    """Test both methods on the paper's benchmark model.

    Draws documents in which some pairs are important, and prints as CSV the share of the links
    found that are important (ppv) and of the important pairs that are found (sensitivity).
    Every combination of the values given is run.
    """
    from comention.jobs.results import simulate as job
    from comention.networks.benchmark.simulation import MOST_TRIED, Scenario

    if needed and (out or given["documents"]):
        raise click.UsageError("--needed goes with neither --documents nor --out.")
    if target and not needed:
        raise click.UsageError("--target goes with --needed.")
    grid = _ONE_MODEL | (_PAPERS_GRID if paper else {"links": [entities]})
    if given["amplitude"] or given["exponent"]:
        grid |= {"amplitude": [], "exponent": []}
    grid |= {name: values for name, values in given.items() if values}
    strengths = [*product(grid["amplitude"], [None]), *product([None], grid["exponent"])]
    scenarios = [
        Scenario(entities, size, links, amplitude, exponent, drift)
        for links, (amplitude, exponent) in product(grid["links"], strengths)
    ]
    thresholds = [*product(["paper"], grid["z"]), *product(["calibrated"], grid["fdr"])]
    if out:
        out.mkdir(parents=True, exist_ok=True)
    with progress_bar("Simulating") as progress:
        table = job.simulate(
            scenarios,
            grid["documents"],
            thresholds,
            target=(target or 0.9) if needed else None,
            runs=runs,
            seed=seed,
            progress=progress,
        )
    if as_json:
        for row in job.as_objects(table, same_documents=not needed):
            print_json(row)
    else:
        job.write_table(table, sys.stdout)
    if table["documents"].isna().any():
        log.warning("Where documents is empty, %s do not reach the target.", f"{MOST_TRIED:,}")
    for file in job.save_simulation(table, out) if out else ():
        log.info("Wrote %s", file)
