"""Sentences on whether news and market agree, worded to match the strength of the evidence."""

from collections.abc import Iterator

from comention.report.content import Content, Verdict
from comention.report.wording import p_value, roughly

_SIGNIFICANT = 0.05  # the customary significance level
# For a p-value between this and _SIGNIFICANT, the evidence is called weak.
_HIGHLY_SIGNIFICANT = 0.01
_MIN_WINDOW_DAYS = 28  # a correlation needs 20 daily changes


def in_short(content: Content) -> str:
    """Return the verdict as a clause, for a headline."""
    if not (verdict := content.verdict("calibrated")):
        if content.spreads:
            return "too little data to compare with the market"
        return "no quotes to compare with"
    if verdict.p >= _SIGNIFICANT:
        return "news and market agree no more than chance"
    if verdict.p >= _HIGHLY_SIGNIFICANT:
        return "weak evidence that news and market agree"
    if verdict.regional_p is None:
        return "news and market agree more than chance"
    return _wording_for(
        verdict.regional_p,
        "news and market agree beyond geography",
        "news and market agree, perhaps beyond geography",
        "news and market agree, but geography may explain it",
    )


def in_full(content: Content) -> Iterator[str]:
    """Yield the verdict as full sentences, with its numbers."""
    if verdict := content.verdict("calibrated"):
        yield _against_chance(verdict, content.quotes, content.k)
        if verdict.p < _SIGNIFICANT and verdict.regional_p is not None:
            yield _against_geography(verdict, verdict.regional_p, content.same_group)
    else:
        reason = why_no_verdict(content, "calibrated")
        yield f"Agreement between news and market could not be tested: {reason}."


def _against_chance(verdict: Verdict, quotes: str, k: int) -> str:
    claim = _wording_for(
        verdict.p,
        "News and market agree more than chance.",
        "There is weak evidence that news and market agree.",
        "News and market agree no more than chance could explain.",
    )
    return (
        f"{claim} Of the {k} pairs closest in the news, {verdict.matches or 'none'}"
        f" {'are' if verdict.matches > 1 else 'is'} also among the {k} whose {quotes}"
        f" move most alike. Chance would give {roughly(verdict.chance)} ({p_value(verdict.p)})."
    )


def _against_geography(verdict: Verdict, p: float, same_group: str) -> str:
    claim = _wording_for(
        p,
        "That is more than geography explains",
        "There is weak evidence that this is more than geography",
        "Geography may explain that",
    )
    regional = roughly(verdict.regional_chance or 0)
    return f"{claim}: {same_group} would alone give {regional} ({p_value(p)})."


def _wording_for(p: float, strong: str, weak: str, absent: str) -> str:
    return strong if p < _HIGHLY_SIGNIFICANT else weak if p < _SIGNIFICANT else absent


def why_no_market(content: Content, method: str) -> str | None:
    """Return the reason why a method has no market network, or None if it has one."""
    if content.table("links", method)["correlation"].notna().any():
        return None
    if not content.spreads:
        return f"there are no {content.quotes} for this window"
    if method == "calibrated" and content.record.window.weekly:
        return "a week has too few daily changes of the quotes to correlate them"
    if method == "calibrated" and content.record.window.days < _MIN_WINDOW_DAYS:
        return "so few days have too few daily changes of the quotes to correlate them"
    return f"no two {content.study.many} in the news have enough usable quotes on the same days"


def why_no_verdict(content: Content, method: str) -> str:
    """Return the reason why a method cannot test whether news and market agree."""
    return why_no_market(content, method) or (
        f"fewer than {content.k} pairs are both in the news and quoted, too few for the test"
    )
