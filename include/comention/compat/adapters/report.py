"""The released ways to a tie's evidence, which was a count, a tone and three headlines."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from comention.jobs.results.why import Explainer
from comention.report.headlines import Evidence, evidence_of
from comention.report.ties import Tie, explained_ties
from comention.report.why.explanation import Explanation
from comention.windows import Window


def evidence_reader(
    connection: Any, window: Window, *, min_mentions: int = 1, finance_only: bool = True
) -> Callable[[str, str], Evidence]:
    """Use comention.jobs.results.why.explain."""
    explain = Explainer(
        None, connection, window, min_mentions=min_mentions, finance_only=finance_only
    )
    return lambda a, b: evidence_of(explain(a, b))


def describe_ties(
    links: pd.DataFrame,
    changes: pd.DataFrame | None,
    names: Mapping[str, str],
    evidence: Callable[[str, str], Evidence],
) -> list[Tie]:
    """Use comention.report.ties.explained_ties."""
    ties = explained_ties(links, changes, names, Explanation)
    return [replace(tie, evidence=evidence(tie.a, tie.b)) for tie in ties]
