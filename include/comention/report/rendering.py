"""Renders the templates of the page, the index and the mail. All text in HTML is escaped."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from jinja2 import (
    BytecodeCache,
    Environment,
    FileSystemBytecodeCache,
    FileSystemLoader,
    StrictUndefined,
    select_autoescape,
)
from jinja2.bccache import Bucket

from comention.monitor.series import FEW_DOCUMENTS
from comention.ontology import load_ontology
from comention.prices.instruments import source_label
from comention.redaction import redact
from comention.report import palette, ties, wording
from comention.report.countries import ranked
from comention.report.plain import web_address
from comention.wording import counted, listed, one_line

TEMPLATES = Path(__file__).resolve().parent / "templates"
_PHRASES = (
    *(counted, wording.day, wording.day_and_month, listed, wording.p_value),
    *(wording.percent, wording.period, wording.roughly, wording.tone, wording.signed),
    *(wording.month, wording.months_before, wording.by_month, wording.share),
    *(wording.span, wording.lately, wording.days_of, wording.shortened, wording.number),
    *(wording.capitalised, wording.sentence, ties.level, ties.moved, ties.about_quotes),
    *(redact, source_label, web_address, ranked),
)
# The explorer uses these filters too, because it renders some of the same templates.
FILTERS: dict[str, Callable[..., object]] = {
    **{phrase.__name__: phrase for phrase in _PHRASES},
    "language_name": lambda code: load_ontology().language_name(code),
    "toml": json.dumps,
}


def fill(template: str, **values: object) -> str:
    """Render one of the files in ``templates`` with these values."""
    return _environment().get_template(template).render(**values)


class _CompiledTemplates(FileSystemBytecodeCache):
    """Caches compiled templates in the user's temporary folder, which saves half a second."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):  # a full disk must not make the report fail
            super().dump_bytecode(bucket)


def compiled_templates(user: str) -> BytecodeCache | None:
    """Return the bytecode cache for the Jinja environment named ``user``, or None if unavailable.

    Each environment needs its own cache, because their options differ.
    """
    with suppress(OSError, RuntimeError):  # raised if there is no private temporary folder
        return _CompiledTemplates(pattern=f"comention-{version('comention')}-{user}-%s.cache")
    return None


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        bytecode_cache=compiled_templates("report"),
        finalize=lambda value: one_line(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS
    environment.globals |= {
        "FEW_DOCUMENTS": FEW_DOCUMENTS,
        "METHODS": wording.METHOD_NAMES,
        "colour": palette,
        "version": version("comention"),
    }
    return environment
