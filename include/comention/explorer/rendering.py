"""Turning values into pages. All text is escaped."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from comention.acquire.archives.gdelt import CREDIT, CREDIT_URL
from comention.home import Home
from comention.prices.instruments import instrument_named, source_label
from comention.redaction import redact
from comention.report.plain import web_address
from comention.thresholds import THRESHOLDS
from comention.wording import counted

if TYPE_CHECKING:
    from comention.jobs.corpus.search import Passage

# What a reader has chosen stays chosen from page to page.
_CARRIED = ("window", "topic", "method", *THRESHOLDS)


def _number(value: float | None, spec: str = ",") -> str:
    return "–" if value is None or math.isnan(value) else format(value, spec)


def _pieces(passage: "Passage") -> Iterator[tuple[str, bool]]:
    """A paragraph cut at its highlights: each piece, and whether it is one."""
    position = 0
    for mark in passage.highlights:
        yield passage.text[position : mark.start], False
        yield passage.text[mark.start : mark.end], True
        position = mark.end
    yield passage.text[position:], False


_TEMPLATES = Environment(
    loader=PackageLoader("comention.explorer"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"number": _number, "pieces": _pieces, "web_address": web_address}
_TEMPLATES.filters |= {"counted": counted, "redact": redact, "source_label": source_label}
_TEMPLATES.globals["instrument_named"] = instrument_named


def page(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    """Fill a template. ``address`` and ``here`` make its links, under whatever path prefix."""
    visitor = getattr(request.state, "visitor", None)
    root = request.scope.get("root_path", "")
    given = dict(request.query_params)

    def address(path: str, **query: object) -> str:
        carried = {name: given[name] for name in _CARRIED if given.get(name)}
        return f"{root}/{path}?{urlencode(carried | query, doseq=True)}".rstrip("?")

    def here(**changes: object) -> str:
        """This page with other parameters, from its first article unless they say otherwise."""
        kept = [
            item for item in request.query_params.multi_items() if item[0] not in {*changes, "page"}
        ]
        return f"?{urlencode([*kept, *changes.items()])}"

    html = _TEMPLATES.get_template(f"{template}.html").render(
        root=root,
        airflow=root.rpartition("/")[0],
        given=given,
        address=address,
        here=here,
        synthetic=Home.default().synthetic,
        may_change=bool(visitor and visitor.may_change),
        token=visitor.token() if visitor else "",
        credit=(CREDIT, CREDIT_URL) if getattr(request.state, "from_gdelt", False) else None,
        **{"typed": {}, **values},
    )
    return HTMLResponse(html, status)
