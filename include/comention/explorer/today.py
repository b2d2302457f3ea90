"""The home page: the seven days up to the newest news, as a map and as stories."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import NothingComputed, Opened, choose
from comention.explorer.overview import networks
from comention.explorer.period import chosen_period
from comention.explorer.rendering import page
from comention.explorer.waiting import runner
from comention.explorer.worldmap import Arc, Marker, world_map
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.monitor.countries import names_in_full
from comention.jobs.monitor.overview import overview
from comention.jobs.monitor.periods import days_with_news
from comention.jobs.monitor.surges import surges
from comention.jobs.monitor.world import world
from comention.jobs.results.breakouts import raised_in
from comention.jobs.results.history import records_of
from comention.jobs.results.outdated import watched_countries
from comention.networks.shifts.breakouts import WEEK_DAYS
from comention.thresholds import THRESHOLDS
from comention.windows import days_up_to

router = APIRouter()


@router.get("/")
def today(
    request: Request,
    ws: Opened,
    window: str = "",
    method: Literal["calibrated", "paper"] = "calibrated",
    topic: str = "",
) -> HTMLResponse:
    # For compatibility, a URL with a window, method or threshold shows the networks page.
    if any(request.query_params.get(name) for name in ("window", "method", *THRESHOLDS)):
        return networks(request, ws, choose(request, ws, window, method, topic))
    if not (news := days_with_news(ws)):
        raise NothingComputed("No news is stored yet.")
    period = chosen_period(request, ws, WEEK_DAYS)
    week, to = period.window, period.to
    watch, run = watched_countries(ws), runner(request, ws, week)
    # Counting is mostly the database's work, so it can run while Python reads the articles.
    with ThreadPoolExecutor(1) as counting:
        mapped = counting.submit(world, ws, week, period.topic)
        tested = counting.submit(run, surges, ws, week.start, week.last_day, period.topic)
        told = overview(ws, week, period.topic, watch=watch, run=run)
    (covered, pairs), surged = mapped.result(), tested.result()
    # The daily run reports breakouts only for countries and all news, not for studies or topics.
    breakouts = [] if period.topic or ws.study.name else raised_in(ws, week)
    codes = {each.entity for own in (covered, surged) for each in own}
    names = names_in_full(ws, codes | {code for each in breakouts for code in (each.a, each.b)})
    markers = [
        Marker(code, names[code], documents, stress, share, to.entity(code) or "", code in watch)
        for code, documents, stress, share in covered
    ]
    arcs = [Arc(*pair, to.articles(pair.a, pair.b) or "") for pair in pairs]
    return page(
        request,
        "today",
        period=period,
        to=to,
        news=news,
        now=datetime.now(UTC).date(),
        gaps=gaps_in(ws, selection_for(ws, week, period.topic)),
        any_result=bool(records_of(ws)),
        map=None if ws.study.firms else world_map(markers, arcs),
        markers=markers,
        arcs=arcs,
        names=names,
        overview=told,
        surges=surged,
        breakouts=breakouts,
        days_up_to=days_up_to,
    )
