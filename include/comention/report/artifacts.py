"""Turns a report's content into files. The same content always gives the same bytes."""

import io
import json
from importlib.metadata import version
from typing import Any, cast

import lxml.html

from comention.networks.links import METHODS
from comention.report import findings
from comention.report.changes import Change
from comention.report.content import Content, defined
from comention.report.exports.graphs import FORMATS, write_graph
from comention.report.folder import PAGE
from comention.report.index import SUMMARY
from comention.report.mail.message import MESSAGE
from comention.report.mail.monthly import report_message, set_ending
from comention.report.pictures import draw_pictures
from comention.report.rendering import fill
from comention.report.sheets import csv_files

_MAX_WORDS = 2500  # words that are visible without expanding any collapsed section
# How many items of each kind are shown before the rest are collapsed.
_SHOWN = {"stories": 4, "events": 6, "watched": 6, "rows": 70}
_VISIBLE_TEXT_XPATH = (
    "//body//text()[not(ancestor::details[not(@open)])"
    " or ancestor::summary[count(ancestor::details) = 1]]"
)


def build_files(content: Content) -> dict[str, bytes]:
    """Build the report's page, mail, figures and tables, and return them by file name."""
    pictures, summary = draw_pictures(content), _summary(content)
    files = csv_files(content) | _graphs(content)
    for name, picture in pictures.items():
        files |= {f"{name}.svg": picture.svg.encode(), f"{name}.png": picture.png}
    files[SUMMARY] = (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()
    values = {"content": content, "record": content.record, "summary": summary}
    values |= {"pictures": pictures, "explain": findings, "rows": defined}
    files[PAGE] = _page(content, values | {"files": sorted([*files, MESSAGE])}).encode()
    return files | {MESSAGE: _mail(content, values, files)}


def _page(content: Content, values: dict[str, object]) -> str:
    """Render the HTML page. If it has too many visible words, collapse the table of countries."""
    values = values | {"overview": content.overview, "to": content.links}
    page = fill("report.html", **values, SHOWN=_SHOWN)
    seen = cast("list[str]", lxml.html.fromstring(page).xpath(_VISIBLE_TEXT_XPATH))
    if len(" ".join(seen).split()) <= _MAX_WORDS:
        return page
    return fill("report.html", **values, SHOWN=_SHOWN | {"rows": 0})


def _mail(content: Content, values: dict[str, object], files: dict[str, bytes]) -> bytes:
    window = content.record.window
    marks = f" ({', '.join(content.marks)})" if content.marks else ""
    subject = f"{content.sender} {window}{content.on_topic}{marks}: {findings.headline(content)}"
    message = report_message(subject, window, values, files, content.record.topic)
    set_ending(message, content.link)
    message["Date"] = content.record.computed_at
    return message.as_bytes()


def _graphs(content: Content) -> dict[str, bytes]:
    files = {}
    labels: dict[str, Any] = {"names": content.names, "synthetic": content.synthetic}
    for method in METHODS:
        for format in FORMATS:
            stream = io.BytesIO()
            write_graph(content.result, format, stream, method=method, **labels)
            files[f"networks-{method}.{format}"] = stream.getvalue()
    return files


def _summary(content: Content) -> dict[str, Any]:
    record = content.record
    return {
        "window": record.window.label,
        **({"topic": record.topic} if record.topic else {}),
        **({"study": record.study} if record.study else {}),
        "first_day": record.window.start.isoformat(),
        "last_day": record.window.last_day.isoformat(),
        "synthetic": content.synthetic,
        "partial": record.partial,
        "marks": content.marks,
        "headline": findings.headline(content),
        "cautions": list(findings.cautions(content)),
        "findings": list(findings.findings(content)),
        "stories": [told.story.as_json() for told in content.overview.stories],
        "changes": [_change_summary(change) for change in content.tested_changes],
        "instrument": content.instrument.name,
        "languages": record.languages,
        "news_coverage": record.news_coverage,
        "quote_coverage": record.quote_coverage,
        "methods": {method: _method_summary(content, method) for method in METHODS},
        "settings": record.settings,
        "computed_at": record.computed_at.isoformat(timespec="seconds"),
        "fingerprint": record.fingerprint,
        "ontology_version": record.ontology_version,
        "version": version("comention"),
    }


def _change_summary(change: Change) -> dict[str, Any]:
    figures = ("name", "change", "n_before", "n_after", "expected", "q_value")
    return change.why.as_json() | {name: getattr(change, name) for name in figures}


def _method_summary(content: Content, method: str) -> dict[str, Any]:
    """Return a method's metrics and verdict, named as in ``export metrics``."""
    values = content.counts(method) | content.at_verdict(method)
    return {name: values[name] for name in values if name not in ("window", "kind", "method")}
