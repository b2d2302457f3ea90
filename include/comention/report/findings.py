"""What a report says in words. Every sentence is made from the numbers, or says what is missing."""

from collections.abc import Iterator

from comention.report.content import Content, Verdict
from comention.report.ties import Tie
from comention.report.wording import p_value, percent, roughly
from comention.thresholds import VERDICT_K
from comention.wording import counted, listed

_SIGNIFICANT = 0.05  # the customary levels of a p-value
_FIRM = 0.01  # between the two, evidence is called weak
_NAMED = 3  # ties that one sentence names


def headline(content: Content) -> str:
    """Put the finding in one line, for the page's title and the mail's subject."""
    if not content.record.documents:
        return "No articles that name two countries" if content.health.articles else "No news"
    ties = content.news_ties
    news = f"{ties[0].name} is the strongest tie" if ties else "No tie stands out"
    return f"{news}; {_agreement_in_short(content)}"


def _agreement_in_short(content: Content) -> str:
    if not (verdict := content.verdict("calibrated")):
        if content.spreads:
            return "too little data to compare with the market"
        return "no quotes to compare with"
    if verdict.p >= _SIGNIFICANT:
        return "news and market agree no more than chance"
    if verdict.p >= _FIRM:
        return "weak evidence that news and market agree"
    if verdict.regional_p is None:
        return "news and market agree more than chance"
    return _graded(
        verdict.regional_p,
        "news and market agree beyond geography",
        "news and market agree, perhaps beyond geography",
        "news and market agree, but geography may explain it",
    )


def cautions(content: Content) -> Iterator[str]:
    """Say what weakens the result, which a reader must know before trusting the findings."""
    record = content.record
    if content.synthetic:
        yield "All news and quotes here are synthetic. They say nothing about the real world."
    if record.partial and record.documents:
        yield (
            f"This window is partial: it has news on {percent(record.news_coverage)} of its days"
            f" and quotes on {percent(record.quote_coverage or 0)} of its weekdays."
        )
    if record.documents and record.too_few_documents:
        yield (
            f"The evidence is weak: it rests on {counted(record.documents, 'article')}, and about"
            f" {record.documents_needed:,} are needed. Real ties may go unseen."
        )
    if record.overrides:
        used = [f"{name} = {value}" for name, value in sorted(record.overrides.items())]
        yield f"This result uses other thresholds than your settings: {listed(used)}."
    if record.revised:
        yield "This result is revised: its inputs changed after it was first computed."
    if content.outdated:
        yield (
            f"This result is out of date: {content.outdated}."
            f" To bring it up to date, run comention compute {record.window}."
        )
    if waiting := content.health.backlog:
        yield f"The numbers may still change: {counted(waiting, 'article')} must yet be annotated."


def findings(content: Content) -> Iterator[str]:
    """Say what the window shows, a short paragraph at a time."""
    if not content.record.documents:
        yield from _what_is_missing(content)
        return
    yield _strongest(content)
    if changes := _changes(content):
        yield changes
    if verdict := content.verdict("calibrated"):
        yield _against_chance(verdict)
        if verdict.p < _SIGNIFICANT and verdict.regional_p is not None:
            yield _against_geography(verdict, verdict.regional_p)
    else:
        reason = why_no_verdict(content, "calibrated")
        yield f"Whether news and market agree cannot be told: {reason}."


def _what_is_missing(content: Content) -> Iterator[str]:
    settings = content.record.settings
    if stored := content.health.articles:
        kind = "is financial and names" if settings["finance_only"] else "names"
        yield (
            f"Of {counted(stored, 'article')} in this window, none {kind} two of the countries at"
            f" least {counted(settings['min_mentions'], 'time')} each, so there is no network."
            " The settings analysis.finance_only and analysis.min_mentions decide what counts."
        )
    else:
        yield (
            "No articles are stored for this window, so there is no network. Feeds bring only"
            " today’s news: add the past with comention import documents or import mentions."
        )
    if not content.spreads:
        yield "There are no CDS quotes either. Add them with comention import prices."


def _strongest(content: Content) -> str:
    articles = counted(content.record.documents, "article")
    if not (ties := content.news_ties):
        return f"In {articles}, no two countries are named together clearly more often than chance."
    first, others = ties[0], [tie.name for tie in ties[1:_NAMED]]
    return (
        f"In {articles}, the news ties {counted(len(ties), 'pair')} of countries together."
        f" The strongest tie is {first.name}, with {counted(first.n_ab, 'article')} where chance"
        f" would give {roughly(first.expected)}."
    ) + (f" Next {'come' if len(others) > 1 else 'comes'} {listed(others)}." if others else "")


def _changes(content: Content) -> str | None:
    if not (before := content.before):
        return None
    since = f"the window {before.window}" + (
        f" ({', '.join(before.marks)})" if before.marks else ""
    )
    appeared, vanished = content.changed("appeared"), content.changed("vanished")
    nothing = f"Among the countries with enough news then and now, no tie is new since {since}."
    new = f"New since {since}: {_names(appeared)}." if appeared else nothing
    return new + (f" Gone: {_names(vanished)}." if vanished else "")


def _names(ties: list[Tie]) -> str:
    return listed([tie.name for tie in ties], _NAMED)


def _against_chance(verdict: Verdict) -> str:
    claim = _graded(
        verdict.p,
        "News and market agree more than chance.",
        "There is weak evidence that news and market agree.",
        "News and market agree no more than chance could explain.",
    )
    return (
        f"{claim} Of the {VERDICT_K} pairs closest in the news, {verdict.matches or 'none'}"
        f" {'are' if verdict.matches > 1 else 'is'} also among the {VERDICT_K} whose CDS spreads"
        f" move most alike. Chance would give {roughly(verdict.chance)} ({p_value(verdict.p)})."
    )


def _against_geography(verdict: Verdict, p: float) -> str:
    claim = _graded(
        p,
        "That is more than geography explains",
        "There is weak evidence that this is more than geography",
        "Geography may explain that",
    )
    regional = roughly(verdict.regional_chance or 0)
    return f"{claim}: being in the same region would alone give {regional} ({p_value(p)})."


def _graded(p: float, firm: str, weak: str, absent: str) -> str:
    return firm if p < _FIRM else weak if p < _SIGNIFICANT else absent


def why_no_market(content: Content, method: str) -> str | None:
    """Say why a method has no market network. None if it has one."""
    if content.table("links", method)["correlation"].notna().any():
        return None
    if not content.spreads:
        return "there are no CDS quotes for this window"
    if method == "calibrated" and content.record.window.weekly:
        return "a week has too few daily changes of the spreads to correlate them"
    return "no two countries in the news have enough usable quotes on the same days"


def why_no_verdict(content: Content, method: str) -> str:
    """Say why a method cannot tell whether news and market agree."""
    return why_no_market(content, method) or (
        f"fewer than {VERDICT_K} pairs are both in the news and quoted, too few for the test"
    )
