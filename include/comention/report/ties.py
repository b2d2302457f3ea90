"""The ties that a report describes, each with its evidence and both countries' spreads."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from comention.prices.flags import DOUBTS, SPIKE, UNCONFIRMED, Flag
from comention.prices.instruments import ESTIMATE
from comention.report.headlines import Evidence, evidence_of
from comention.report.why.explanation import Explanation
from comention.report.wording import day, number, quote

if TYPE_CHECKING:  # every template uses this module, and a brief needs no data frame
    import pandas as pd

# A series that starts or ends within this time of the others still counts as complete.
HOLIDAYS = timedelta(days=7)


@dataclass(frozen=True)
class Spread:
    """A country's last quote in the window, and the change since its first quote."""

    level_bp: float
    change_bp: float | None
    frozen: bool
    quoted: tuple[date, date] | None  # first and last day, if the other series are clearly longer
    estimate: bool = False  # estimated from public trades, not quoted by a vendor
    relative: bool = True  # False where a quote may be zero or less, and a percentage misleads
    frozen_since: date | None = None
    unconfirmed: bool = False  # the move depends on a quote that no other quote confirms yet
    unit: str = "bp"  # empty for a share price, whose change is reported only in percent

    @property
    def change_percent(self) -> float | None:
        """The change as a percentage of the first quote."""
        change = self.change_bp
        if change is None or not self.relative:
            return None
        return 100 * change / (self.level_bp - change)


@dataclass(frozen=True)
class Tie:
    """A pair of countries, with its figures by the calibrated method and its evidence."""

    a: str
    b: str
    name: str
    n_a: int
    n_b: int
    n_ab: int
    expected: float
    days: int
    correlation: float | None
    in_news: bool
    in_cds: bool
    change: str | None  # in the news, since the previous window: appeared, persisted or vanished
    evidence: Evidence
    why: Explanation = field(default_factory=lambda: Explanation("", ""))
    only_language: str | None = None  # set if the tie appears in the news of only one language

    @property
    def seen_in(self) -> str:
        """Which networks have the tie: ``both``, ``news``, ``market`` or ``neither``.

        A news tie that has no correlation to check it against is ``unquoted``.
        """
        if not self.in_news:
            return "market" if self.in_cds else "neither"
        return "both" if self.in_cds else "unquoted" if self.correlation is None else "news"


def level(spread: Spread) -> str:
    """Format the last quote, such as ``312 bp``."""
    return quote(spread.level_bp, spread.unit)


def frozen(spread: Spread) -> str:
    """Return a phrase that says since when a quote has been frozen."""
    return f"frozen since {day(spread.frozen_since)}" if spread.frozen_since else "frozen"


def moved(spread: Spread) -> str:
    """Format a quote's change, such as ``+40 bp (+15%)``."""
    if (change := spread.change_bp) is None:
        return "one quote"
    if spread.frozen and not change:
        return frozen(spread)
    points = f"{number(change, int(abs(change) < 1), '+')} bp"
    if not spread.unit:
        points = f"{number(spread.change_percent, 1, '+')}%"
    if spread.frozen:
        return f"{points}, then {frozen(spread)}"
    if spread.relative and spread.unit:
        return f"{points} ({number(spread.change_percent, 0, '+')}%)"
    return points


def about_quotes(spread: Spread) -> str:
    """Return a change's caveats: it is estimated, covers fewer days, or is unconfirmed."""
    days = spread.quoted and f"quoted {day(spread.quoted[0])} to {day(spread.quoted[1])}"
    caveat = DOUBTS[UNCONFIRMED] * spread.unconfirmed
    return ", ".join(filter(None, (ESTIMATE * spread.estimate, days, caveat)))


def described(spread: Spread | None) -> str:
    """Format the last quote with its change and its caveats."""
    if not spread:
        return "not quoted"
    return ", ".join(filter(None, (level(spread), moved(spread), about_quotes(spread))))


def spreads(
    quotes: "pd.DataFrame",
    flags: Iterable[Flag],
    *,
    since: date | None = None,
    estimates: Collection[str] = (),
    relative: bool = True,
    unit: str = "bp",
) -> dict[str, Spread]:
    """Summarise each country's quotes as a ``Spread``, ignoring spikes.

    ``quotes`` must be sorted by date. With ``since``, the change is measured from the last quote in
    the week before that day. ``estimates`` lists the countries whose quotes are estimated. Quotes
    that are not ``relative``, such as yields, may be negative.
    """
    import pandas as pd

    quotes = quotes[quotes["spread_bp"] > 0] if relative else quotes
    flags = sorted(flags)
    for spike in (flag for flag in flags if flag.kind == SPIKE):
        days = quotes["date"].between(pd.Timestamp(spike.first_day), pd.Timestamp(spike.last_day))
        quotes = quotes[~(days & (quotes["country"] == spike.country))]
    unconfirmed = {(flag.country, flag.first_day) for flag in flags if flag.kind == UNCONFIRMED}
    if since:
        earlier = quotes["date"] < pd.Timestamp(since)
        just_before = quotes[earlier & (quotes["date"] >= pd.Timestamp(since - HOLIDAYS))]
        just_before = just_before[just_before["country"].isin(quotes["country"][~earlier])]
        quotes = pd.concat([just_before.drop_duplicates("country", keep="last"), quotes[~earlier]])
    start, end = quotes["date"].min(), quotes["date"].max()
    last_runs = {flag.country: flag for flag in flags if flag.kind == "frozen"}
    found = {}
    for country, rows in quotes.groupby("country"):
        first, last = rows.iloc[0], rows.iloc[-1]
        short = first["date"] > start + HOLIDAYS or last["date"] < end - HOLIDAYS
        run = last_runs.get(str(country))
        frozen_since = run.first_day if run and last["date"].date() <= run.last_day else None
        found[str(country)] = Spread(
            level_bp=float(last["spread_bp"]),
            change_bp=float(last["spread_bp"] - first["spread_bp"]) if len(rows) > 1 else None,
            frozen=bool(frozen_since),
            quoted=(first["date"].date(), last["date"].date()) if short else None,
            estimate=country in estimates,
            relative=relative,
            frozen_since=frozen_since,
            unconfirmed=any((country, end["date"].date()) in unconfirmed for end in (first, last)),
            unit=unit,
        )
    return found


def explained_ties(
    links: "pd.DataFrame",
    changes: "pd.DataFrame | None",
    names: Mapping[str, str],
    explain: Callable[[str, str], Explanation],
) -> list[Tie]:
    """List the pairs in either network, and those that just left the news, strongest first."""
    import pandas as pd

    from comention.networks.links import strongest_first

    change: dict[Any, str] = {}
    if changes is not None:
        news = changes.query("method == 'calibrated' and network == 'news'")
        change = news.set_index(["a", "b"])["change"].to_dict()
    calibrated = links[links["method"] == "calibrated"]
    changed = pd.MultiIndex.from_frame(calibrated[["a", "b"]]).isin([*change])
    rows = strongest_first(
        calibrated[calibrated["in_news"] | calibrated["in_cds"] | changed], "calibrated"
    )
    copied = ("a", "b", "n_a", "n_b", "n_ab", "expected", "days", "in_news", "in_cds")
    return [
        Tie(
            **{name: row[name] for name in copied},
            name=f"{names[row['a']]}–{names[row['b']]}",
            correlation=None if pd.isna(row["correlation"]) else row["correlation"],
            change=change.get((row["a"], row["b"])),
            evidence=evidence_of(why),
            why=why,
            only_language=None if pd.isna(row.get("only_language")) else row["only_language"],
        )
        for row in rows.to_dict("records")
        for why in [explain(row["a"], row["b"])]
    ]
