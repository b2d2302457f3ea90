"""The pages of companies, institutions and people: who is in the news, and with which countries."""

from collections import Counter
from datetime import timedelta

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.charts import Line, chart
from comention.explorer.choice import Chosen, Opened
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.rendering import page
from comention.store.corpus import evidence
from comention.store.corpus.profiles import documents_by_day, documents_by_entity
from comention.store.corpus.totals import news_days
from comention.store.db.days import days_of
from comention.windows import Window

router = APIRouter()

_GROUPS = {
    "Companies": ("company",),
    "Institutions": ("central_bank", "rating_agency", "institution", "organisation"),
    "People": ("leader",),
}
_LISTED = 25
_EXAMINED = 2000  # of an entity's documents, to see whom they name too
_MONTHS = 24


@router.get("/entities")
def most_named(request: Request, ws: Opened, choice: Chosen) -> HTMLResponse:
    groups = {}
    with ws.db.read() as connection:
        known = {row.id: row for row in evidence.all_entities(connection)}
        for title, kinds in _GROUPS.items():
            ids = [id_ for id_, row in known.items() if row.kind in kinds]
            counts = Counter(documents_by_entity(connection, ids, days_of(choice.window)))
            groups[title] = [(known[id_], count) for id_, count in counts.most_common(_LISTED)]
    return page(request, "entities", choice=choice, groups=groups)


@router.get("/entity/{code:path}")
def entity(
    request: Request, ws: Opened, choice: Chosen, code: str, page_number: PageNumber = 1
) -> HTMLResponse:
    window = choice.window
    past = Window(Window.of_month(window.last_day).shift(3 - _MONTHS).start, window.end)
    with ws.db.read() as connection:
        known = {row.id: row for row in evidence.all_entities(connection)}
        if not (own := next((row for row in known.values() if row.code == code), None)):
            raise InputError(f"No entity has the id {code}.")
        months = Counter({day.replace(day=1): 0 for day in news_days(connection, past)})
        for day, count in documents_by_day(connection, own.id, days_of(past)).items():
            months[day.replace(day=1)] += count
        naming = evidence.documents_naming(
            connection, own.id, days_of(window), min_mentions=1, finance_only=False
        )
        examined = (naming[:: len(naming) // _EXAMINED + 1] % 2**evidence.DOCUMENT_BITS).tolist()
        shares = Counter(evidence.entity_counts(connection, examined, 1))
    others = [(known[id_], n / len(examined)) for id_, n in shares.most_common() if id_ != own.id]
    line = Line("Documents", sorted(months.items()), timedelta(days=31))
    return page(
        request,
        "entity",
        choice=choice,
        entity=own,
        documents=len(naming),
        counts=chart([line], from_zero=True),
        countries=[pair for pair in others if pair[0].kind == "country"][:8],
        others=[pair for pair in others if pair[0].kind not in ("country", "stock")][:8],
        found=articles(ws, page_number, entities=[code], window=window),
    )
