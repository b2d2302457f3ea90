"""What a report says in words, in the reader's order: the stories, the ties and the market.

Every sentence is made from the numbers, or says what is missing. None looks ahead.
"""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from comention.monitor.stories import Story
from comention.report import verdicts
from comention.report.cautions import cautions
from comention.report.changes import Change
from comention.report.content import Content
from comention.report.overview import Mover, Told
from comention.report.ties import Spread, Tie, described
from comention.report.verdicts import why_no_market, why_no_verdict
from comention.report.wording import (
    basis_points,
    capitalised,
    lately,
    month,
    months_before,
    number,
    period,
    roughly,
    share,
    shortened,
    span,
)
from comention.wording import counted, listed

__all__ = ["cautions", "findings", "headline", "why_no_market", "why_no_verdict"]

_NAMED = 3  # ties, changes or themes that one sentence names


def headline(content: Content) -> str:
    """Put the lead in one line, for the page's title and the mail's subject.

    That is the first story, or else the tie that grew most, the largest move or the strongest tie.
    """
    overview, window = content.overview, content.record.window
    if overview.stories:
        return shortened(overview.stories[0].story.headline)
    if not content.record.documents:
        if not content.health.articles:
            return "No news"
        return f"No articles{content.on_topic} that name two {content.study.many}"
    if lead := content.lead:
        themes = ", ".join(theme.name for theme in lead.why.themes[:_NAMED])
        return f"{lead.title} in {month(window)}’s news" + (f": {themes}" if themes else "")
    if (country := content.leading_move) and (spread := country.spread):
        change = (spread.change_bp if spread.unit else spread.change_percent) or 0
        size = basis_points(abs(change)) if spread.unit else f"{number(abs(change))}%"
        did = f"{'rose' if change > 0 else 'fell'} by {size}"
        doubt = " (not confirmed)" * spread.unconfirmed
        return f"{country.name}’s {country.quote_noun} {did} in {lately(window)}{doubt}"
    ties = content.solid_ties
    standing = f"{ties[0].name} is the strongest tie" if ties else "No solid tie stands out"
    if content.tested:
        return f"No solid tie grew in {month(window)}" + (f"; {standing}" if ties else "")
    return f"{standing}; {verdicts.in_short(content)}"


def title(content: Content) -> str:
    """Name the days whose stories the report tells."""
    window = content.record.window
    return f"{window.last_day:%B %Y}" if window.monthly else period(window)


def scope(content: Content) -> str:
    """Say what the report is about, and with that name its instrument."""
    study = content.study
    who = f"the {study.many} of the study {study.name}" if study.name else study.many
    return f"{who} in the news{content.on_topic}" + (
        f" and in {content.quotes}" if content.spreads else ""
    )


def findings(content: Content) -> Iterator[str]:
    """Say what the window shows, a short paragraph at a time."""
    for told in content.overview.stories[:_NAMED]:
        story = told.story
        yield f"{shortened(story.headline)} ({extent(content, story)}). {grew_with(told)}".rstrip()
    yield from opening(content)
    if not content.record.documents:
        return
    if lead := content.lead:
        if lead.why.themes:
            yield f"It is about: {lead.why.about}."
        if moves := both_spreads(content, lead, content.month_spreads):
            yield moves
    if content.further_changes:
        yield further_changes(content)
    if content.lead:
        yield strongest(content)
    yield from market(content)


def extent(content: Content, story: Story) -> str:
    """Give a story's size and its main countries."""
    names = [content.overview.names[code] for code in story.entities[:2]]
    return counted(story.documents, "article") + f" on {listed(names)}" * bool(names)


def grew_with(told: Told) -> str:
    """Name the ties that grew with a story. Empty if none did."""
    names = [change.name + " (thin)" * bool(change.why.thin) for change in told.grown]
    return f"Ties that grew with it: {listed(names, _NAMED)}." if names else ""


def other_growth(content: Content) -> str:
    """Name the solid ties that grew, but neither with a story nor as the lead. Empty if none."""
    stories = content.overview.stories
    told = [change for each in stories for change in each.grown] if stories else [content.lead]
    grown = (each for each in content.solid_changes if each.change == "grew" and each not in told)
    names = [change.name for change in grown]
    return f"Other ties that grew: {listed(names, 2 * _NAMED)}." if names else ""


def move(content: Content, mover: Mover) -> str:
    """Say in a sentence what moved. A quote's kind is named only if it is not the report's."""
    country = mover.country
    if mover.measure == "stress":
        now, before = country.now.figures, country.previous.figures
        return f"Stress {share(now.stress)} of the news, from {share(before.stress)}."
    if country.quote_noun == content.instrument.noun:
        return f"{described(country.spread)}."
    return country.quote_in_words


def in_a_line(content: Content) -> str:
    """Put the verdict on the networks in a sentence."""
    return f"Over the {span(content.record.window)}: {verdicts.in_short(content)}."


def opening(content: Content) -> Iterator[str]:
    """Say which tie grew most. Without one, say so and name the strongest tie."""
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
    return grouped(content.further_changes, "Also " * bool(content.lead))


def grouped(changes: Sequence[Change], prefix: str = "") -> str:
    """Name the pairs that grew, and those that faded."""
    groups = {word: [c.name for c in changes if c.change == word] for word in ("grew", "faded")}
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
    if content.solid_changes:
        return f"No solid tie grew in {month(window)}, against {months_before(window)}."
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
    many = content.study.many
    if not content.news_ties:
        return f"In {articles}, no two {many} are named together clearly more often than chance."
    pairs = counted(len(content.news_ties), "pair")
    opening = f"In {articles}, the news ties {pairs} of {many} together."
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
    ends = (f"{content.names[code]} {described(spreads.get(code))}" for code in (pair.a, pair.b))
    window = content.record.window
    when = f"in {month(window)}" if isinstance(pair, Change) else "over the window"
    return f"{capitalised(content.quotes)} {when}: {'; '.join(ends)}."


def market(content: Content) -> Iterator[str]:
    """Say how the quotes moved lately, and whether news and market agree."""
    if sentences := breadth(content):
        yield sentences
    yield from verdicts.in_full(content)


def breadth(content: Content) -> str:
    """Say how many quotes rose and fell lately. Empty if too few countries have any."""
    if len(moves := content.moves) < _NAMED:
        return ""
    rose, fell = (sum(sign * move > 0 for move in moves.values()) for sign in (1, -1))
    one, many = content.study.one, content.study.many
    unit = "%" if content.month_spreads[next(iter(moves))].relative else " bp"
    return (
        f"In {lately(content.record.window)}, {content.quotes} rose in"
        f" {counted(rose, one, many) if rose else f'no {one}'} and fell in"
        f" {fell or 'none'}. The median change was {number(median(moves.values()), 1, '+')}{unit}."
    )


def _what_is_missing(content: Content) -> Iterator[str]:
    settings = content.record.settings
    if stored := content.health.articles:
        must = "financial" * settings["finance_only"] + content.on_topic
        kind = f"is {must.strip()} and names" if must else "names"
        yield (
            f"Of {counted(stored, 'article')} in this window, none {kind} two of the"
            f" {content.study.many} at least {counted(settings['min_mentions'], 'time')} each, so"
            " there is no network. The settings analysis.finance_only and analysis.min_mentions"
            " decide what counts."
        )
    else:
        yield (
            "No articles are stored for this window, so there is no network. Feeds bring only"
            " today’s news: add the past with comention sync, import documents or import mentions."
        )
    if not content.spreads:
        how = (
            f"import prices{content.study.flag}" if content.study.firms else "sync or import prices"
        )
        yield f"There are no quotes either. Add them with comention {how}."
