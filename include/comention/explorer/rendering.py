"""Turning values into pages. All text is escaped."""

import math
from typing import Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PackageLoader, StrictUndefined

from comention.acquire.archives.gdelt import CREDIT, CREDIT_URL
from comention.home import Home
from comention.prices.instruments import instrument_named
from comention.report.rendering import FILTERS, TEMPLATES, compiled_templates
from comention.thresholds import THRESHOLDS

# What a reader has chosen stays chosen from page to page.
_CARRIED = ("window", "topic", "method", *THRESHOLDS)
_OF_A_PERIOD = {"window", "from", "to"}


def _number(value: float | None, spec: str = ",") -> str:
    return "–" if value is None or math.isnan(value) else format(value, spec)


_TEMPLATES = Environment(
    loader=ChoiceLoader([PackageLoader("comention.explorer"), FileSystemLoader(TEMPLATES)]),
    autoescape=True,
    bytecode_cache=compiled_templates("explorer"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= FILTERS | {"number": _number}  # this one takes a format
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
        dropped = {*changes, "page", "whole", *(name for name in given if name.endswith("_page"))}
        dropped |= _OF_A_PERIOD if dropped & _OF_A_PERIOD else set()
        kept = [item for item in request.query_params.multi_items() if item[0] not in dropped]
        return f"?{urlencode([*kept, *changes.items()])}"

    html = _TEMPLATES.get_template(f"{template}.html").render(
        root=root,
        airflow=root.rpartition("/")[0],
        given=given,
        address=address,
        here=here,
        unfinished=getattr(request.state, "unfinished", False),
        synthetic=Home.default().synthetic,
        may_change=bool(visitor and visitor.may_change),
        token=visitor.token() if visitor else "",
        credit=(CREDIT, CREDIT_URL) if getattr(request.state, "from_gdelt", False) else None,
        **{"typed": {}, **values},
    )
    return HTMLResponse(html, status)
