"""The templates of the page, the index and the mail. In HTML, all text is escaped."""

import json
from functools import cache
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from comention.ontology import load_ontology
from comention.prices.instruments import source_label
from comention.redaction import redact
from comention.report import palette, ties, wording
from comention.report.plain import web_address
from comention.thresholds import VERDICT_K
from comention.wording import counted, listed, one_line

_PHRASES = (
    *(counted, wording.day, listed, wording.number, wording.p_value),
    *(wording.percent, wording.period, wording.roughly, wording.tone),
    *(wording.month, wording.months_before, wording.by_month, wording.share),
    *(wording.span, wording.lately, wording.days_of),
    *(wording.capitalised, wording.sentence, ties.level, ties.moved, redact, source_label),
)


def fill(template: str, **values: object) -> str:
    """Render one of the files in ``templates`` with these values."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("comention.report"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        finalize=lambda value: one_line(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {phrase.__name__: phrase for phrase in _PHRASES}
    environment.filters |= {"web_address": web_address, "toml": json.dumps}
    environment.filters["language_name"] = lambda code: load_ontology().language_name(code)
    environment.globals |= {
        "K": VERDICT_K,
        "METHODS": wording.METHOD_NAMES,
        "colour": palette,
        "version": version("comention"),
    }
    return environment
