"""The pages that need no computed window: search, articles, and the health of feeds."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError, SettingsError
from comention.explorer.choice import Opened, OpenedHome
from comention.explorer.rendering import page
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.finding import source_names, sources_meant
from comention.jobs.corpus.names import names_of
from comention.jobs.corpus.reading import WITH_A_PAGE, counted_articles, stored_article
from comention.jobs.corpus.search import MAX_TERMS, Hit, search, search_page
from comention.jobs.corpus.selecting import entity_code, selection_for
from comention.jobs.feeds.health import site_health
from comention.jobs.monitor.periods import days_with_news, period_of
from comention.jobs.operations.failures import by_cause, failures
from comention.jobs.prices.quality import recent_flags
from comention.jobs.status import status
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.windows import Window

router = APIRouter()

_PAGE_SIZE = 15
_MAX_COUNTED = 1000  # counting further would take a second for a frequent word
_OFFERED_SOURCES = 200
_MAX_ID_DIGITS = 18  # more would not fit the databases' integers
PageNumber = Annotated[int, Query(alias="page", ge=1, le=1000)]


@dataclass(frozen=True)
class Found:
    hits: list[Hit]
    page: int
    more: bool
    # query parameters for the article links, to highlight the search terms
    marking: dict[str, str] = field(default_factory=dict)


def articles(ws: Workspace, page_number: int, **filters: Any) -> Found:
    hits = search(ws, limit=_PAGE_SIZE + 1, offset=(page_number - 1) * _PAGE_SIZE, **filters)
    return Found(hits[:_PAGE_SIZE], page_number, len(hits) > _PAGE_SIZE)


def _places(page_number: int) -> range:
    return range((page_number - 1) * _PAGE_SIZE, page_number * _PAGE_SIZE)


def _topics(ws: Workspace) -> list[str]:
    try:
        return list(load_ontology(ws.home.ontology).topics)
    except SettingsError:  # a search for words needs no ontology
        return []


@router.get("/search")
def find(
    request: Request,
    ws: Opened,
    text: str = "",
    entity: str = "",
    window: str = "",
    source: str = "",
    page_number: PageNumber = 1,
    topic: str = "",
) -> HTMLResponse:
    sources, shown = source_names(ws), _places(page_number)
    meant, near = sources_meant(ws, source, sources) if source.strip() else (None, [])
    values: dict[str, Any] = {"sources": sources[:_OFFERED_SOURCES], "source": meant, "near": near}
    values["topics"] = _topics(ws)
    try:
        period = Window.parse(window) if window.strip() else None
        entities = [name.strip() for name in entity.split(",") if name.strip()]
        results = search_page(
            ws,
            shown,
            max(_MAX_COUNTED, shown.stop) + 1,
            text=text.strip(),
            syntax=True,
            entities=entities,
            window=period,
            source=meant or source.strip(),
            topic=topic,
        )
    except InputError as error:  # shown beside the form, where it can be corrected
        return page(request, "search", found=None, message=str(error), **values)
    marking = {"text": text} if text.strip() else {}
    found = Found(results.hits, page_number, results.count > shown.stop, marking)
    annotated = entities or topic.strip()  # a search for words alone does not depend on annotation
    values["gaps"] = gaps_in(ws, selection_for(ws, period, topic)) if annotated else []
    values["older"] = None
    if results.stopped and (span := period or days_with_news(ws)):
        # Go back at least a day, or a day with too many texts for one search would repeat for ever.
        last = min(results.stopped, span.last_day - timedelta(days=1))
        values["older"] = f"{span.start}..{last}" if span.start <= last else None
    return page(request, "search", found=found, results=results, most=_MAX_COUNTED, **values)


@router.get("/articles")
def behind_a_count(
    request: Request,
    ws: Opened,
    entity: Annotated[list[str] | None, Query(max_length=MAX_TERMS)] = None,
    window: str = "",
    topic: str = "",
    stress: bool = False,
    any_mention: Annotated[bool, Query(alias="any")] = False,
    page_number: Annotated[int, Query(alias="page", ge=1, le=10_000_000)] = 1,
) -> HTMLResponse:
    period = period_of(ws, Window.parse(window) if window.strip() else None)
    selection = selection_for(ws, period, topic)
    if any_mention:
        selection = selection.wherever_named()
    codes = list(dict.fromkeys(entity_code(ws, name) for name in entity or () if name.strip()))
    shown = _places(page_number)
    count, hits = counted_articles(ws, selection, codes, stress=stress, shown=shown)
    names = names_of(ws, codes)
    return page(
        request,
        "counted",
        count=count,
        found=Found(hits, page_number, count > shown.stop),
        selection=selection,
        names=[names.get(code, code) for code in codes],
        stress=stress,
        gaps=gaps_in(ws, selection),
    )


@router.get("/article/{number:path}")
def article(request: Request, ws: Opened, number: str, text: str = "") -> HTMLResponse:
    is_id = number.isascii() and number.isdigit() and len(number) <= _MAX_ID_DIGITS
    if not (found := stored_article(ws, int(number), text) if is_id else None):
        message = "No stored article has this number. Its import may have been undone."
        return page(request, "problem", status=404, message=message)
    return page(request, "article", article=found, with_a_page=WITH_A_PAGE)


@router.get("/health")
def health(request: Request, ws: OpenedHome) -> HTMLResponse:
    state = status(ws, now := datetime.now(UTC))
    flags = recent_flags(ws)
    names = names_of(ws, {flag.country for flag in flags})
    # Failed runs have a list of their own, with their links.
    about_runs = [each for each in state.advice if each.topic.startswith("runs.failed")]
    failed = failures(ws, now)
    return page(
        request,
        "health",
        state=state,
        to_do=[each for each in (*state.advice, *state.notices) if each not in about_runs],
        failures_need_action=any(each.needs_action for each in about_runs),
        open_failures=by_cause([each for each in failed if not each.made_up]),
        past_failures=by_cause([each for each in failed if each.made_up]),
        sites=site_health(ws, now),
        flags=flags,
        names=names,
    )
