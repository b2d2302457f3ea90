"""Chooses and draws a report's figures. A figure that would be empty is left out."""

from collections.abc import Callable, Iterator
from functools import partial

from comention.networks.links import METHODS
from comention.report.content import Content
from comention.report.figures import charts
from comention.report.figures.drawing import Drawing, Picture, picture_of
from comention.report.figures.networks import CROWDED, grid_chart, ring_chart
from comention.report.palette import MARKET, NEWS
from comention.report.verdicts import why_no_market
from comention.report.wording import METHOD_NAMES
from comention.wording import counted

_HISTORY_WINDOWS = 18  # as many labelled bars as fit across a phone
_MAX_GRID_MEMBERS = 120  # a study with more members gets no grid chart
_DISTRIBUTIONS = {
    "entities_per_document": ("Articles that name n {many}", "n, {many} in the article"),
    "occurrences": ("{Many} in at least n articles", "n, articles that name the {one}"),
    "co_occurrences": ("Pairs in at least n articles", "n, articles that name the pair"),
}

_FigureSpecs = Iterator[tuple[str, str, Callable[[], Drawing]]]  # file name, description, drawing


def draw_pictures(content: Content) -> dict[str, Picture]:
    """Draw each figure that has data, and return them by file name without the extension."""
    return {
        name: picture_of(draw(), description, synthetic=content.synthetic)
        for name, description, draw in _all_figures(content)
    }


def _all_figures(content: Content) -> _FigureSpecs:
    for method in METHODS:
        for name, description, draw in (*_networks(content, method), *_agreement(content, method)):
            yield f"{name}-{method}", f"{description}. {METHOD_NAMES[method]}.", draw
    yield from _distributions(content)
    if days := content.health.articles_by_day:
        draw = partial(charts.articles_chart, content.record.window, days)
        yield "articles-a-day", "Articles on each day of the window.", draw


def _networks(content: Content, method: str) -> _FigureSpecs:
    if not content.counts(method)["documents"]:
        return
    news, market = content.pairs(method, "news"), content.pairs(method, "cds")
    shared = set(news) & set(market)
    ring = partial(ring_chart, content.places, content.names, shared=shared)
    yield "news", f"The news network, {counted(len(news), 'link')}", partial(ring, news, NEWS)
    if not why_no_market(content, method):
        draw, links = partial(ring, market, MARKET), counted(len(market), "link")
        yield "market", f"The network of {content.quotes}, {links}", draw
    if max(len(news), len(market)) >= CROWDED and (
        not content.study.name or len(content.places) <= _MAX_GRID_MEMBERS
    ):
        draw = partial(grid_chart, list(content.places), content.names, news, market)
        yield "grid", f"Both networks as a grid of {content.study.many}", draw


def _agreement(content: Content, method: str) -> _FigureSpecs:
    precision = content.table("precision", method)
    if precision["precision"].notna().any():
        draw = partial(charts.precision_chart, precision, content.k)
        yield "precision", "Precision at k against chance, and its z-score", draw
    if not content.record.window.regular:
        return
    # The links of different instruments cannot be compared.
    instrument = content.instrument.name
    rows = [row for row in content.history if (row.method, row.instrument) == (method, instrument)]
    last = content.record.window
    windows = max(rows[0].window, last.shift(1 - _HISTORY_WINDOWS)).through(last)
    rows = [row for row in rows if row.window in windows and row.shared_links is not None]
    if len(rows) > 1:
        many = content.study.many.capitalize()
        counts = {
            "Links in both networks": {row.window: len(row.shared_links or ()) for row in rows},
            f"{many} in both main cores": {row.window: len(row.core or ()) for row in rows},
            f"{many} in both top tens": {row.window: len(row.central or ()) for row in rows},
        }
        incomplete = {row.window for row in rows if row.partial}
        draw = partial(charts.history_chart, windows, counts, incomplete)
        yield "history", "The three overlaps, window by window", draw


def _distributions(content: Content) -> _FigureSpecs:
    table = content.table("distributions", "calibrated")
    one, many = content.study.one, content.study.many
    for name, words in _DISTRIBUTIONS.items():
        title, label = (each.format(one=one, many=many, Many=many.capitalize()) for each in words)
        if len(rows := table[table["distribution"] == name]):
            draw = partial(charts.tail_chart, rows, title, label)
            if name == "entities_per_document":
                exponent = content.counts("calibrated")["size_exponent"]
                draw = partial(charts.sizes_chart, rows, title, label, exponent)
            yield name.replace("_", "-"), f"{title}.", draw
