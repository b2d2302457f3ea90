"""What a report says in words, in the reader's order: what changed, why, and what the market did.

Every sentence is made from the numbers, or says what is missing. None looks ahead.
"""

from collections.abc import Iterator, Mapping
from statistics import median

from comention.prices.instruments import ESTIMATE
from comention.report import verdicts
from comention.report.cautions import cautions
from comention.report.changes import Change
from comention.report.content import Content
from comention.report.countries import Profile
from comention.report.ties import Spread, Tie, level, moved
from comention.report.verdicts import why_no_market, why_no_verdict
from comention.report.wording import (
    capitalised,
    day,
    lately,
    month,
    months_before,
    number,
    roughly,
    share,
    tone,
)
from comention.wording import counted, listed

__all__ = ["cautions", "findings", "headline", "why_no_market", "why_no_verdict"]

_NAMED = 3  # ties, changes or themes that one sentence names


def headline(content: Content) -> str:
    """Put the finding in one line, for the page's title and the mail's subject."""
    if not content.record.documents:
        if not content.health.articles:
            return "No news"
        return f"No articles{content.on_topic} that name two countries"
    when = month(content.record.window)
    if lead := content.lead:
        themes = ", ".join(theme.name for theme in lead.why.themes[:_NAMED])
        return f"{lead.title} in {when}’s news" + (f": {themes}" if themes else "")
    ties = content.solid_ties
    standing = f"{ties[0].name} is the strongest tie" if ties else "No solid tie stands out"
    if content.tested:
        return f"No solid change in {when}" + (f"; {standing}" if ties else "")
    return f"{standing}; {verdicts.in_short(content)}"


def scope(content: Content) -> str:
    """Say what the report is about, and with that name its instrument."""
    return f"countries in the news{content.on_topic}" + (
        f" and in {content.quotes}" if content.spreads else ""
    )


def findings(content: Content) -> Iterator[str]:
    """Say what the window shows, a short paragraph at a time."""
    yield from opening(content)
    if not content.record.documents:
        return
    if lead := content.lead:
        if lead.why.themes:
            yield f"It {'is' if lead.change == 'grew' else 'was'} about: {lead.why.about}."
        if moves := both_spreads(content, lead, content.month_spreads):
            yield moves
        if content.further_changes:
            yield further_changes(content)
        yield strongest(content)
    yield from market(content)


def opening(content: Content) -> Iterator[str]:
    """Say what changed. Without a solid change, say so and name the strongest tie."""
    if not content.record.documents:
        yield from _what_is_missing(content)
    elif content.lead:
        yield counts_of(content, content.lead, named=True)
    else:
        if content.record.window.monthly:
            yield _why_no_change(content)
        yield strongest(content)


def counts_of(content: Content, change: Change, *, named: bool = False) -> str:
    """Give the numbers behind a change."""
    window = content.record.window
    articles = counted(change.n_after, "article") if change.n_after else "no counted article"
    both = f"{content.names[change.a]} and {content.names[change.b]} together" if named else "both"
    return (
        f"In {month(window)}, {articles} named {both}, against"
        f" {number(change.n_before) if change.n_before else 'none'} in {months_before(window)}."
    ) + change.at_earlier_rate(window)


def further_changes(content: Content) -> str:
    """Name the solid changes after the lead."""
    return _grouped([(change.change, change.name) for change in content.further_changes], "Also ")


def _grouped(changes: list[tuple[str, str]], prefix: str = "") -> str:
    groups = {word: [name for how, name in changes if how == word] for word in ("grew", "faded")}
    return " ".join(
        f"{(prefix + word).capitalize()}: {listed(names, _NAMED)}."
        for word, names in groups.items()
        if names
    )


def _why_no_change(content: Content) -> str:
    window = content.record.window
    if not content.tested:
        return (
            f"What changed cannot be told: the test needs enough news from the same sources in"
            f" {month(window)} and in the two months before."
        )
    if thin := content.thin_changes:
        return (
            f"The only changes in {month(window)} are thin, resting on round-ups or on one story:"
            f" {listed([change.name for change in thin], _NAMED)}."
        )
    return (
        f"No pair’s share of the news in {month(window)} differs clearly from its share in"
        f" {months_before(window)}."
    )


def strongest(content: Content) -> str:
    """Count the ties, and name the strongest of those that are not thin."""
    articles = counted(content.record.documents, "article") + content.on_topic
    if not content.news_ties:
        return f"In {articles}, no two countries are named together clearly more often than chance."
    pairs = counted(len(content.news_ties), "pair")
    opening = f"In {articles}, the news ties {pairs} of countries together."
    if not (ties := content.solid_ties):
        return f"{opening} Each rests on round-ups or on one story."
    first, others = ties[0], [tie.name for tie in ties[1:_NAMED]]
    return (
        f"{opening} The strongest tie is {first.name}, with {counted(first.n_ab, 'article')} where"
        f" chance would give {roughly(first.expected)}."
    ) + (f" Next {'come' if len(others) > 1 else 'comes'} {listed(others)}." if others else "")


def both_spreads(content: Content, pair: Tie | Change, spreads: Mapping[str, Spread]) -> str:
    """Say what the quotes of a pair's countries did. Empty if neither has any."""
    if pair.a not in spreads and pair.b not in spreads:
        return ""
    ends = (f"{content.names[code]} {_quote(spreads.get(code))}" for code in (pair.a, pair.b))
    window = content.record.window
    when = f"in {month(window)}" if isinstance(pair, Change) else "over the window"
    return f"{capitalised(content.quotes)} {when}: {'; '.join(ends)}."


def _quote(spread: Spread | None) -> str:
    if not spread:
        return "not quoted"
    until = f" until {day(spread.quoted[1])}" if spread.quoted else ""
    estimate = f", {ESTIMATE}" if spread.estimate else ""
    return f"{level(spread)}, {moved(spread)}{until}{estimate}"


def market(content: Content) -> Iterator[str]:
    """Say how the quotes moved lately, and whether news and market agree."""
    if len(moves := content.moves) >= _NAMED:
        window = content.record.window
        rose, fell = (sum(sign * move > 0 for move in moves.values()) for sign in (1, -1))
        typical = median(moves.values())
        unit = "%" if content.month_spreads[next(iter(moves))].relative else " bp"
        yield (
            f"In {lately(window)}, {content.quotes} rose in"
            f" {counted(rose, 'country', 'countries') if rose else 'no country'} and fell in"
            f" {fell or 'none'}. The median change was {number(typical, 1, '+')}{unit}."
        )
    yield from verdicts.in_full(content)


def of_country(content: Content, profile: Profile) -> str:
    """Sum a country up: its changes, attention, tone, quote and main ties."""
    parts = [changes_of(profile)]
    if not profile.articles:
        parts.append("It counts in no article of this window.")
    elif profile.share is not None:
        before = "" if profile.share_before is None else f" (before: {share(profile.share_before)})"
        parts.append(f"In {share(profile.share)} of the articles{before}.")
    if profile.tone is not None:
        parts.append(f"{tone(profile.tone)}.")
    if spread := content.month_spreads.get(profile.code):
        parts.append(f"{capitalised(content.instrument.noun)} {_quote(spread)}.")
    if profile.ties:
        parts.append(f"Tied to {partners(content, profile)}.")
    return " ".join(filter(None, parts))


def partners(content: Content, profile: Profile) -> str:
    """Name the countries of a country's main ties."""
    names = [
        content.names[profile.other(tie)] + " (thin)" * bool(tie.why.thin) for tie in profile.ties
    ]
    return listed(names, _NAMED)


def changes_of(profile: Profile) -> str:
    """Name a country's solid changes."""
    return _grouped([(change.change, change.name) for change in profile.changes])


def _what_is_missing(content: Content) -> Iterator[str]:
    settings = content.record.settings
    if stored := content.health.articles:
        must = "financial" * settings["finance_only"] + content.on_topic
        kind = f"is {must.strip()} and names" if must else "names"
        yield (
            f"Of {counted(stored, 'article')} in this window, none {kind} two of the countries at"
            f" least {counted(settings['min_mentions'], 'time')} each, so there is no network."
            " The settings analysis.finance_only and analysis.min_mentions decide what counts."
        )
    else:
        yield (
            "No articles are stored for this window, so there is no network. Feeds bring only"
            " today’s news: add the past with comention sync, import documents or import mentions."
        )
    if not content.spreads:
        yield "There are no quotes either. Add them with comention sync or import prices."
