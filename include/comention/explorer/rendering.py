"""Renders the explorer's templates. All text is escaped."""

import math
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PackageLoader, StrictUndefined

from comention.acquire.archives.gdelt import CREDIT, CREDIT_URL
from comention.home import Home
from comention.prices.instruments import instrument_named
from comention.report.rendering import FILTERS, TEMPLATES, compiled_templates
from comention.study import COUNTRIES, study_name
from comention.thresholds import THRESHOLDS

# The query parameters that links carry over from page to page.
_CARRIED = ("window", "topic", "method", *THRESHOLDS)
_PERIOD_PARAMETERS = {"window", "from", "to"}
# The page to open when the study is switched on these pages, since it may lack the same members.
_IN_ANOTHER_STUDY = {"country": "countries", "link": "networks", "networks": "networks"}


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
_TEMPLATES.filters |= FILTERS | {"number": _number}  # unlike the report's, it takes a format spec
_TEMPLATES.globals["instrument_named"] = instrument_named


def page(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    """Render a template, giving it functions that build links under the explorer's path prefix."""
    visitor = getattr(request.state, "visitor", None)
    root = request.scope.get("root_path", "")
    given = dict(request.query_params)
    studies = getattr(request.state, "studies", [])
    chosen = study_name(given.get("study"))
    in_study = {"study": chosen} if chosen in studies else {}

    def plain(path: str, **query: object) -> str:
        """Return another page's URL, keeping only the study. Empty parameters are left out."""
        kept = {
            name: value for name, value in (in_study | query).items() if value not in ("", None)
        }
        return f"{root}/{path}?{urlencode(kept, doseq=True)}".rstrip("?")

    def address(path: str, **query: object) -> str:
        carried = {name: given[name] for name in _CARRIED if given.get(name)}
        return plain(path, **carried | query)

    def to_study(name: str | None, **query: object) -> str:
        """Return this page's URL for another study, without the per-study thresholds."""
        path = _IN_ANOTHER_STUDY.get(template, quote(request.scope["path"].removeprefix(root)[1:]))
        kept = {key: given.get(key) for key in ("window", "from", "to", "topic", "method")}
        return plain(path, **kept | query | {"study": name})

    def here(**changes: object) -> str:
        """Return this page's URL with changed parameters. The pagination is reset by default."""
        dropped = {*changes, "page", "whole", *(name for name in given if name.endswith("_page"))}
        dropped |= _PERIOD_PARAMETERS if dropped & _PERIOD_PARAMETERS else set()
        kept = [item for item in request.query_params.multi_items() if item[0] not in dropped]
        return f"?{urlencode([*kept, *changes.items()])}"

    html = _TEMPLATES.get_template(f"{template}.html").render(
        root=root,
        airflow=root.rpartition("/")[0],
        given=given,
        address=address,
        here=here,
        plain=plain,
        to_study=to_study,
        study=getattr(request.state, "study", COUNTRIES),
        studies=studies,
        in_study=in_study,
        unfinished=getattr(request.state, "unfinished", False),
        synthetic=Home.default().synthetic,
        may_change=bool(visitor and visitor.may_change),
        token=visitor.token() if visitor else "",
        credit=(CREDIT, CREDIT_URL) if getattr(request.state, "from_gdelt", False) else None,
        **{"typed": {}, **values},
    )
    return HTMLResponse(html, status)
