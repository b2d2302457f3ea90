"""The CSV files that accompany a report."""

import io

import pandas as pd

from comention.report.content import Content
from comention.report.countries import Profile
from comention.report.exports.csv_text import write_csv
from comention.report.headlines import HEADLINES
from comention.report.plain import web_address
from comention.report.ties import Tie
from comention.report.why.explanation import Explanation
from comention.store.results.history import Overlap

_TIE_COLUMNS = [
    *("a", "b", "name", "seen_in", "change", "n_a", "n_b", "n_ab", "expected", "days"),
    *("correlation", "tone", "a_spread_bp", "a_change_bp", "b_spread_bp", "b_change_bp"),
    *(f"{part}_{n + 1}" for n in range(HEADLINES) for part in ("headline", "url")),
    *("instrument", "thin", "themes", "stories", "sources", "related_share", "only_language"),
    *(f"passage_{n + 1}" for n in range(HEADLINES)),
]
_COUNTRY_COLUMNS = [
    *("country", "name", "watched", "articles", "share", "share_before", "tone"),
    *("instrument", "spread_bp", "change_bp", "estimate", "ties"),
    *("documents", "attention", "stress_documents", "stress", "stress_share"),
    *("quote", "quote_instrument"),
]


def csv_files(content: Content) -> dict[str, bytes]:
    """Return the report's CSV files by name. Synthetic data gets a ``synthetic`` column."""
    result, days = content.result, content.health.articles_by_day
    tables = {
        "ties": pd.DataFrame(
            [_tie(content, tie) for tie in content.ties], columns=_TIE_COLUMNS, dtype=object
        ),
        "tested-changes": _tested_changes(content),
        "countries": pd.DataFrame(
            [_country(content, profile) for profile in content.countries],
            columns=_COUNTRY_COLUMNS,
            dtype=object,
        ),
        "links": result.exported("links"),
        "nodes": result.exported("nodes"),
        "metrics": result.exported("metrics"),
        "history": pd.DataFrame(map(_history, content.history), dtype=object),
        "changes": content.changes,
        "distributions": result.distributions,
        "left-out": result.left_out,
        "articles-a-day": pd.DataFrame(days.items(), columns=["date", "articles"]),
    }
    return {
        f"{name}.csv": _csv(table.assign(synthetic=True) if content.synthetic else table)
        for name, table in tables.items()
        if table is not None
    }


def _csv(table: pd.DataFrame) -> bytes:
    stream = io.StringIO()
    write_csv(list(table.columns), table.itertuples(index=False), stream)
    text = stream.getvalue()
    # Without a byte order mark, Excel garbles the names and headlines that are not ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _tie(content: Content, tie: Tie) -> dict[str, object]:
    row = vars(tie) | {"seen_in": tie.seen_in, "tone": tie.evidence.tone}
    row |= {"instrument": content.instrument.name} | _reasons(tie.why)
    for end, code in (("a", tie.a), ("b", tie.b)):
        if spread := content.spreads.get(code):
            row |= {f"{end}_spread_bp": spread.level_bp, f"{end}_change_bp": spread.change_bp}
    for n, headline in enumerate(tie.evidence.headlines, start=1):
        row |= {f"headline_{n}": headline.title, f"url_{n}": web_address(headline.url)}
    return row


def _reasons(why: Explanation) -> dict[str, object]:
    passages = enumerate(why.passages[:HEADLINES], start=1)
    return {
        "thin": why.thin and why.thin.mark,
        "themes": why.about,
        "stories": why.reading.stories,
        "sources": why.sources,
        "related_share": why.reading.related_share,
    } | {f"passage_{n}": passage.text for n, passage in passages}


def _tested_changes(content: Content) -> pd.DataFrame:
    """List every significant change, with the reasons of those that the report explains."""
    reasons = [{"a": each.a, "b": each.b} | _reasons(each.why) for each in content.tested_changes]
    columns = ["a", "b", "thin", "themes", "stories", "sources", "passage_1"]
    explained = pd.DataFrame(reasons, columns=columns, dtype=object).astype({"a": str, "b": str})
    return content.result.tested_changes.merge(explained, "left", on=["a", "b"])


def _country(content: Content, profile: Profile) -> dict[str, object]:
    row = vars(profile) | {"country": profile.code, "instrument": content.instrument.name}
    row["ties"] = " ".join(map(profile.other, profile.ties))
    if spread := content.month_spreads.get(profile.code):
        row |= {"spread_bp": spread.level_bp, "change_bp": spread.change_bp}
        row["estimate"] = spread.estimate
    if country := content.overview.countries.get(profile.code):
        figures = country.now.as_json()
        row = figures | {"quote_instrument": figures["instrument"]} | row
    return row


def _history(overlap: Overlap) -> dict[str, object]:
    """Return a row of ``history.csv``, with each overlap's size and its space-separated members."""
    row = dict(vars(overlap))
    for name in ("shared_links", "core", "central"):
        members = row[name]
        row[name] = None if members is None else len(members)
        codes = map("-".join, members or ()) if name == "shared_links" else members or ()
        row[f"{name}_members"] = " ".join(codes)
    return row
