"""Heat maps of the benchmark model's precision and sensitivity, as in the paper's figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

_MEASURES = {"ppv": "Precision (PPV)", "sensitivity": "Sensitivity"}
_RULES = {"paper": "paper's z > {:g}", "calibrated": "calibrated, q ≤ {:g}"}
_CELL_INCHES = 0.52, 0.3


def heat_maps(table: pd.DataFrame) -> Figure:
    """Draw one model's simulations, with a row of panels for each method and threshold."""
    model = table.iloc[0]
    strength = "amplitude" if pd.notna(model["amplitude"]) else "exponent"
    rules: Any = table.groupby(["method", "threshold"], sort=False)
    width = max(table["documents"].nunique(), 6) * _CELL_INCHES[0] + 1
    height = max(table[strength].nunique(), 2) * _CELL_INCHES[1] + 1
    figure = Figure((2 * width + 0.8, len(rules) * height + 0.6), dpi=130, layout="constrained")
    panels = figure.subplots(len(rules), len(_MEASURES), squeeze=False)
    for row, ((method, threshold), rows) in zip(panels, rules, strict=True):
        for panel, (measure, title) in zip(row, _MEASURES.items(), strict=True):
            image = _draw(panel, rows.pivot(index=strength, columns="documents", values=measure))
            panel.set_title(f"{title}: {_RULES[method].format(threshold)}", fontsize=10)
    figure.colorbar(image, ax=panels, aspect=12 * len(rules))
    drift = f", drift {model['drift']:g}" if model["drift"] else ""
    figure.suptitle(
        f"Benchmark model: {model['entities']} entities, {model['size']} in a document,"
        f" {model['links']} important pairs{drift}\nGrey: no link was found",
        fontsize=11,
    )
    return figure


def _draw(panel: Axes, values: pd.DataFrame) -> AxesImage:
    colours = colormaps["viridis"].with_extremes(bad="0.85")
    image = panel.imshow(values, colours, vmin=0, vmax=1, origin="lower", aspect="auto")
    panel.set_xticks(range(values.shape[1]), [f"{count:,}" for count in values.columns], size=8)
    panel.set_yticks(range(values.shape[0]), [f"{value:g}" for value in values.index], size=8)
    panel.set(xlabel=values.columns.name, ylabel=values.index.name)
    for (y, x), value in np.ndenumerate(values.to_numpy()):
        if not np.isnan(value):
            ink = "black" if value > 0.55 else "white"
            panel.text(x, y, f"{value:.2f}", ha="center", va="center", size=8, color=ink)
    return image
