"""The sentences of a report, in reading order: the stories, the ties and the market.

Every sentence is generated from the numbers, or says which data is missing. None is a forecast.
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

_MAX_NAMED = 3  # ties, changes or themes named in one sentence


def headline(content: Content) -> str:
    """Return the main finding in one line, for the page's title and the mail's subject.

    In order of preference, this is the first story, the tie that grew most, the largest move of a
    quote, or the strongest tie.
    """
    overview, window = content.overview, content.record.window
    if overview.stories:
        return shortened(overview.stories[0].story.headline)
    if not content.record.documents:
        if not content.health.articles:
            return "No news"
        return f"No articles{content.on_topic} that name two {content.study.many}"
    if lead := content.lead:
        themes = ", ".join(theme.name for theme in lead.why.themes[:_MAX_NAMED])
        return f"{lead.title} in {month(window)}’s news" + (f": {themes}" if themes else "")
    if (country := content.leading_move) and (spread := country.spread):
        change = (spread.change_bp if spread.unit else spread.change_percent) or 0
        size = basis_points(abs(change)) if spread.unit else f"{number(abs(change))}%"
        did = f"{'rose' if change > 0 else 'fell'} by {size}"
        caveat = " (not confirmed)" * spread.unconfirmed
        return f"{country.name}’s {country.quote_noun} {did} in {lately(window)}{caveat}"
    ties = content.solid_ties
    strongest_tie = f"{ties[0].name} is the strongest tie" if ties else "No solid tie stands out"
    if content.tested:
        return f"No solid tie grew in {month(window)}" + (f"; {strongest_tie}" if ties else "")
    return f"{strongest_tie}; {verdicts.in_short(content)}"


def title(content: Content) -> str:
    """Return the name of the period that the report's stories cover."""
    window = content.record.window
    return f"{window.last_day:%B %Y}" if window.monthly else period(window)


def scope(content: Content) -> str:
    """Describe what the report covers: its members, its topic and its instrument."""
    study = content.study
    who = f"the {study.many} of the study {study.name}" if study.name else study.many
    return f"{who} in the news{content.on_topic}" + (
        f" and in {content.quotes}" if content.spreads else ""
    )


def findings(content: Content) -> Iterator[str]:
    """Yield the window's findings as short paragraphs."""
    for told in content.overview.stories[:_MAX_NAMED]:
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
    """Describe a story by its number of articles and its main countries."""
    names = [content.overview.names[code] for code in story.entities[:2]]
    return counted(story.documents, "article") + f" on {listed(names)}" * bool(names)


def grew_with(told: Told) -> str:
    """Return a sentence that names the ties that grew with a story, or "" if none did."""
    names = [change.name + " (thin)" * bool(change.why.thin) for change in told.grown]
    return f"Ties that grew with it: {listed(names, _MAX_NAMED)}." if names else ""


def other_growth(content: Content) -> str:
    """Return a sentence on the growing ties that the report has not yet named, or "" if none.

    Thin ties are left out. So are ties listed under a story or, without stories, the lead change.
    """
    stories = content.overview.stories
    told = [change for each in stories for change in each.grown] if stories else [content.lead]
    grown = (each for each in content.solid_changes if each.change == "grew" and each not in told)
    names = [change.name for change in grown]
    return f"Other ties that grew: {listed(names, 2 * _MAX_NAMED)}." if names else ""


def move(content: Content, mover: Mover) -> str:
    """Describe a mover's change, naming the kind of quote if it differs from the report's."""
    country = mover.country
    if mover.measure == "stress":
        now, before = country.now.figures, country.previous.figures
        return f"Stress {share(now.stress)} of the news, from {share(before.stress)}."
    if country.quote_noun == content.instrument.noun:
        return f"{described(country.spread)}."
    return country.quote_in_words


def in_a_line(content: Content) -> str:
    """Summarise in one sentence whether the news and market networks agree."""
    return f"Over the {span(content.record.window)}: {verdicts.in_short(content)}."


def opening(content: Content) -> Iterator[str]:
    """Yield the sentences on the tie that grew most. If none grew, name the strongest tie."""
    if not content.record.documents:
        yield from _what_is_missing(content)
    elif content.lead:
        yield counts_of(content, content.lead, named=True)
    else:
        if content.record.window.monthly:
            yield _why_no_change(content)
        yield strongest(content)


def counts_of(content: Content, change: Change, *, named: bool = False) -> str:
    """Describe the article counts behind a change."""
    window = content.record.window
    articles = counted(change.n_after, "article") if change.n_after else "no counted article"
    both = f"{content.names[change.a]} and {content.names[change.b]} together" if named else "both"
    return (
        f"In {month(window)}, {articles} named {both}, against"
        f" {number(change.n_before) if change.n_before else 'none'} in {months_before(window)}."
    ) + change.at_earlier_rate(window)


def further_changes(content: Content) -> str:
    """Name the changes that are not thin, apart from the lead change."""
    return grouped(content.further_changes, "Also " * bool(content.lead))


def grouped(changes: Sequence[Change], prefix: str = "") -> str:
    """Name the pairs that grew, and those that faded."""
    groups = {word: [c.name for c in changes if c.change == word] for word in ("grew", "faded")}
    return " ".join(
        f"{(prefix + word).capitalize()}: {listed(names, _MAX_NAMED)}."
        for word, names in groups.items()
        if names
    )


def _why_no_change(content: Content) -> str:
    window = content.record.window
    if not content.tested:
        return (
            f"Changes could not be tested: that needs enough news from the same sources in"
            f" {month(window)} and in the two months before."
        )
    if content.solid_changes:
        return f"No solid tie grew in {month(window)}, against {months_before(window)}."
    if thin := content.thin_changes:
        return (
            f"The only changes in {month(window)} are thin, resting on round-ups or on one story:"
            f" {listed([change.name for change in thin], _MAX_NAMED)}."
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
    opening = f"In {articles} that name several {many}, the news ties {pairs} of {many} together."
    if not (ties := content.solid_ties):
        return f"{opening} Each rests on round-ups or on one story."
    first, others = ties[0], [tie.name for tie in ties[1:_MAX_NAMED]]
    return (
        f"{opening} The strongest tie is {first.name}, with {counted(first.n_ab, 'article')} where"
        f" chance would give {roughly(first.expected)}."
    ) + (f" Next {'come' if len(others) > 1 else 'comes'} {listed(others)}." if others else "")


def both_spreads(content: Content, pair: Tie | Change, spreads: Mapping[str, Spread]) -> str:
    """Describe how the quotes of a pair's two countries moved, or return "" if neither has any."""
    if pair.a not in spreads and pair.b not in spreads:
        return ""
    ends = (f"{content.names[code]} {described(spreads.get(code))}" for code in (pair.a, pair.b))
    window = content.record.window
    when = f"in {month(window)}" if isinstance(pair, Change) else "over the window"
    return f"{capitalised(content.quotes)} {when}: {'; '.join(ends)}."


def market(content: Content) -> Iterator[str]:
    """Yield the report's sentences on the credit market.

    They say how many spreads rose and fell, and whether the pairs that are closest in the news are
    also those whose spreads are most correlated.
    """
    if sentences := breadth(content):
        yield sentences
    yield from verdicts.in_full(content)


def breadth(content: Content) -> str:
    """Say how many quotes rose and fell recently, or return "" if too few countries are quoted."""
    if len(moves := content.moves) < _MAX_NAMED:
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
