"""The data that a report shows, independent of how it is rendered."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import permutations
from typing import Any, NamedTuple

import pandas as pd

from comention.acquire.feeds.health import SiteHealth
from comention.prices.flags import Flag
from comention.prices.instruments import CDS, Instrument, instrument_named
from comention.report.changes import Change
from comention.report.countries import Country, Profile
from comention.report.layout import Place
from comention.report.links import Links
from comention.report.overview import Overview, largest_moves
from comention.report.plain import Credit as Credit
from comention.report.ties import Spread, Tie
from comention.store.corpus.selection import Selection
from comention.store.feeds.subscriptions import FeedHealth, Gap
from comention.store.results.history import Overlap
from comention.store.results.networks import Result
from comention.store.results.records import Record
from comention.store.sources import Coverage
from comention.study import COUNTRIES, Study
from comention.wording import topic_flag

_HIGHLIGHTS = 3
_MOVERS = 6


@dataclass(frozen=True)
class Health:
    """How complete the window's news and quotes are."""

    articles_by_day: dict[date, int]
    by_status: dict[str, int]
    sources: dict[str, int]  # articles by source, the largest source first
    backlog: int
    feeds: list[FeedHealth]  # includes every feed that has a problem
    polling_gaps: list[Gap]
    quote_flags: list[Flag]
    # sites whose shares have shifted come first
    sites: list[SiteHealth] = field(default_factory=list)
    public_sources: dict[str, Coverage] = field(default_factory=dict)  # keyed by the source's title
    unlisted_feeds: int = 0  # the number of feeds left out of ``feeds``

    @property
    def feed_count(self) -> int:
        return len(self.feeds) + self.unlisted_feeds

    @property
    def articles(self) -> int:
        return sum(self.articles_by_day.values())

    @property
    def troubled_feeds(self) -> list[FeedHealth]:
        """The feeds that are failing, dead or quiet."""
        return [feed for feed in self.feeds if feed.state not in ("ok", "new")]


class Verdict(NamedTuple):
    """The test of agreement between news and market: precision at a k that is fixed in advance.

    ``matches``, ``chance`` and ``regional_chance`` are numbers of pairs, not shares.
    """

    matches: int
    chance: float
    z: float | None
    p: float
    regional_chance: float | None
    regional_p: float | None


@dataclass(frozen=True)
class Content:
    """A stored result, together with the other data that its report shows."""

    result: Result
    synthetic: bool
    outdated: str | None  # the reason, if the result's inputs have changed since it was computed
    names: dict[str, str]
    places: dict[str, Place]
    ties: list[Tie]
    spreads: dict[str, Spread]
    before: Record | None  # the previous window, if it has news to compare with
    changes: pd.DataFrame | None
    history: list[Overlap]
    lead_and_lag: pd.DataFrame
    health: Health
    price_priority: list[str]
    tested_changes: list[Change] = field(default_factory=list)  # the largest first
    # The spreads of the last month, or of the entire window if it is not monthly.
    month_spreads: dict[str, Spread] = field(default_factory=dict)
    countries: list[Profile] = field(default_factory=list)
    credits: list[Credit] = field(default_factory=list)
    link: str | None = None  # the report's URL, for readers of the mail
    selection: Selection = field(default_factory=Selection)  # which documents are counted
    overview: Overview = field(default_factory=Overview)  # covers the last month
    explorer: str | None = None  # the explorer's URL, if readers can reach it
    study: Study = COUNTRIES
    # the home country of each firm in the study
    seats: dict[str, str] = field(default_factory=dict)

    @property
    def record(self) -> Record:
        return self.result.record

    @property
    def links(self) -> Links:
        """The builder of links to the explorer's pages for the last month."""
        return Links(self.record.window.recent, self.record.topic, self.explorer, study=self.study)

    @property
    def sender(self) -> str:
        """The prefix of subjects and titles. It names the study, so that mail can be filtered."""
        return f"comention {self.study.name}" if self.study.name else "comention"

    @property
    def on_topic(self) -> str:
        """A phrase that names the topic, such as " on trade". It is empty if there is no topic."""
        return f" on {self.selection.topic.title}" if self.selection.topic else ""

    @property
    def command(self) -> str:
        """The command that computes this result."""
        flags = self.study.flag + topic_flag(self.record.topic)
        return f"comention compute {self.record.window}{flags}"

    @property
    def settings(self) -> dict[str, Any]:
        """The result's settings, under the keys of its table in ``comention.toml``."""
        own = dict(self.record.settings)
        if self.study.name:
            own |= {"entities": own.pop("countries"), "topic": self.study.topic or ""}
        return own

    @property
    def instrument(self) -> Instrument:
        """The instrument whose quotes the market network is built from."""
        return instrument_named(self.record.instrument or CDS)

    @property
    def quotes(self) -> str:
        """What the instrument's quotes are called, such as ``CDS spreads``."""
        return f"{self.instrument.noun}s"

    @property
    def marks(self) -> list[str]:
        """Short warning labels, such as ``partial``, shown wherever the report is named."""
        own = {"synthetic": self.synthetic, "out of date": bool(self.outdated)}
        return [mark for mark, applies in own.items() if applies] + self.record.marks

    @property
    def news_ties(self) -> list[Tie]:
        """The links of the news network, strongest first."""
        return [tie for tie in self.ties if tie.in_news]

    @property
    def solid_ties(self) -> list[Tie]:
        """The links of the news network that are not thin, strongest first."""
        return [tie for tie in self.news_ties if not tie.why.thin]

    @property
    def firms_by_country(self) -> list[tuple[str, list[tuple[str, Tie]]]]:
        """Each country that the news ties to firms, with its (firm, tie) pairs, strongest first."""
        found: dict[str, list[tuple[str, Tie]]] = {}
        for tie in self.news_ties:
            firm, country = sorted((tie.a, tie.b), key=lambda code: code not in self.study.firms)
            if firm in self.study.firms and country not in self.study.firms:
                found.setdefault(country, []).append((firm, tie))
        return list(found.items())

    @property
    def tested(self) -> bool:
        """Whether the last month could be tested against the two before."""
        return not self.result.changes.empty

    @property
    def solid_changes(self) -> list[Change]:
        """The changes that are not thin, the largest first."""
        return [change for change in self.tested_changes if not change.why.thin]

    @property
    def lead(self) -> Change | None:
        """The highlighted change: the pair that grew most and is not thin, if there is one."""
        return next((change for change in self.solid_changes if change.change == "grew"), None)

    @property
    def leading_move(self) -> Country | None:
        """The country whose quote moved most, if there is no story or growing tie to open with."""
        moved = (each.country for each in self.overview.movers if each.measure == "spread")
        return None if self.overview.stories or self.lead else next(moved, None)

    @property
    def further_changes(self) -> list[Change]:
        """The changes that are not thin, apart from ``lead``. Watched countries come first."""
        others = [change for change in self.solid_changes if change is not self.lead]
        watch = {profile.code for profile in self.watched}
        return sorted(others, key=lambda change: watch.isdisjoint((change.a, change.b)))

    @property
    def thin_changes(self) -> list[Change]:
        """The changes that rest on round-up articles or on a single story."""
        return [change for change in self.tested_changes if change.why.thin]

    @property
    def watched(self) -> list[Profile]:
        """The profiles of the countries listed in ``analysis.watch``."""
        return [profile for profile in self.countries if profile.watched]

    @property
    def multilingual(self) -> bool:
        """Whether the counted articles are in more than one language."""
        return len(self.record.languages.keys() - {"unknown"}) > 1

    @property
    def moves(self) -> dict[str, float]:
        """The last month's change for each country that is quoted throughout, largest rise first.

        The change is in percent, or in basis points for instruments whose quotes may be negative.
        """
        moves = {
            code: spread.change_percent or spread.change_bp
            for code, spread in self.month_spreads.items()
            if spread.change_bp is not None and not spread.frozen and not spread.quoted
        }
        return dict(sorted(moves.items(), key=lambda move: -move[1]))

    @property
    def movers(self) -> list[tuple[str, Spread]]:
        """The countries whose quotes moved most in the last month."""
        moved = largest_moves(self.month_spreads, _MOVERS)
        return [(code, self.month_spreads[code]) for code in moved]

    def changed(self, change: str) -> list[Tie]:
        """List the ties that ``appeared``, ``persisted`` or ``vanished`` in this window."""
        return [tie for tie in self.ties if tie.change == change]

    def seen_in(self, where: str) -> list[Tie]:
        """List the ties whose ``Tie.seen_in`` equals ``where``.

        Ties of the market alone are sorted by correlation. Otherwise thin ties come last.
        """
        ties = [tie for tie in self.ties if tie.seen_in == where]
        if where == "market":
            return sorted(ties, key=lambda tie: -(tie.correlation or 0))
        return sorted(ties, key=lambda tie: bool(tie.why.thin))

    @property
    def highlights(self) -> list[tuple[str, list[Tie]]]:
        """The few strongest news ties and market-only ties, as (heading, ties) pairs."""
        groups = {
            "The strongest ties": self.solid_ties,
            "Only in the market": self.seen_in("market"),
        }
        return [(title, ties[:_HIGHLIGHTS]) for title, ties in groups.items() if ties]

    def named(self, codes: Iterable[str]) -> list[str]:
        """Turn country codes into names, in alphabetical order."""
        return sorted(self.names[code] for code in codes)

    def table(self, name: str, method: str) -> pd.DataFrame:
        """Return one method's rows from the result's table called ``name``."""
        table: pd.DataFrame = getattr(self.result, name)
        return table[table["method"] == method]

    def pairs(self, method: str, network: str) -> list[tuple[str, str]]:
        """List the linked pairs of the ``news`` or the ``cds`` network."""
        links = self.table("links", method)
        links = links[links[f"in_{network}"]]
        return list(zip(links["a"], links["b"], strict=True))

    def partners(self, method: str) -> dict[str, dict[str, list[str]]]:
        """Map each country's name to its partners, grouped as ``both``, ``news`` and ``market``."""
        news, market = set(self.pairs(method, "news")), set(self.pairs(method, "cds"))
        groups = {"both": news & market, "news": news - market, "market": market - news}
        found: dict[str, dict[str, list[str]]] = {}
        for where, pairs in groups.items():
            for pair in pairs:
                for name, other in permutations(self.named(pair)):
                    found.setdefault(name, {}).setdefault(where, []).append(other)
        return dict(sorted(found.items()))

    def counts(self, method: str) -> dict[str, Any]:
        """Return a method's summary row, with its numbers of documents, countries and links."""
        return defined(self.table("summary", method))[0]

    @property
    def k(self) -> int:
        """How many of the top pairs the verdict compares."""
        return self.result.k

    @property
    def same_group(self) -> str:
        """A phrase for the geographic grouping that could alone explain a tie in this study."""
        if self.study.mixed:
            return "sharing a region or a seat"
        return "being based in one country" if self.study.firms else "being in the same region"

    def at_verdict(self, method: str) -> dict[str, Any]:
        """Return a method's row of the precision table at the k that the verdict uses."""
        precision = self.table("precision", method)
        return defined(precision[precision["k"] == self.k])[0]

    def verdict(self, method: str) -> Verdict | None:
        """Return how far news and market agree under a method, or None with too few pairs."""
        row = self.at_verdict(method)
        if row["precision"] is None:
            return None
        regional = row["precision_chance_within_regions"]
        return Verdict(
            matches=round(row["precision"] * self.k),
            chance=row["precision_chance"] * self.k,
            z=row["precision_z"],
            p=row["precision_p"],
            regional_chance=None if regional is None else regional * self.k,
            regional_p=row["precision_p_within_regions"],
        )


def defined(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Convert a table to a list of dicts, with None in place of missing values."""
    return [
        {str(name): None if pd.isna(value) else value for name, value in row.items()}
        for row in table.to_dict("records")
    ]
