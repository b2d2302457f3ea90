"""What a researcher needs to cite a figure: a panel's metadata, and a text on the method."""

import json
import logging
import platform
from collections import Counter
from hashlib import file_digest
from importlib.metadata import version
from pathlib import Path

from comention.errors import InputError
from comention.jobs.corpus.selecting import topic_name
from comention.jobs.monitor.series import quotes_of
from comention.jobs.results.history import records_of, table_of
from comention.jobs.results.outdated import why_outdated
from comention.jobs.results.panels import Panel, cautions_on, quoted_months
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.prices.instruments import CDS
from comention.report.exports.codebook import CODEBOOK
from comention.report.method import PAPER, method_text
from comention.store.corpus.selection import fingerprint
from comention.store.prices.quotes import window_sources
from comention.store.results.networks import verdict_k_of
from comention.store.results.panels import news_sources
from comention.store.results.records import METHOD_VERSION
from comention.windows import Window
from comention.wording import topic_flag

log = logging.getLogger(__name__)

# Those that affect a panel.
_SETTINGS = {"languages", "min_mentions", "short_texts", "finance_only"}
_MAX_SOURCES = 50


def describe_panel(ws: Workspace, panel: Panel, file: Path) -> bytes:
    """Return JSON metadata for the file that a panel was written to."""
    ontology, selection = load_ontology(ws.home.ontology), panel.selection
    with file.open("rb") as stream:
        digest = file_digest(stream, "sha256").hexdigest()
    with ws.db.read() as connection:
        news = news_sources(connection, selection) if panel.periods else {}
        news_fingerprint = fingerprint(connection, selection)
    sources = list(news.items())
    about = {
        "table": panel.table,
        "file": file.name,
        "study": ws.study.name,
        "synthetic": ws.home.synthetic,
        "by": panel.by,
        "from": selection.period and str(selection.period.start),
        "to": selection.period and str(selection.period.last_day),
        "columns": {
            name: {key: value for key, value in column._asdict().items() if value}
            for name, column in CODEBOOK[panel.table].items()
            if name != "topic" or panel.topic
        },
        "entities": {
            code: ontology.entities[code].name if code in ontology.entities else code
            for code in panel.members
        },
        "settings": ws.settings.analysis.model_dump(include=_SETTINGS)
        | {"topic": selection.topic and selection.topic.name, "instrument": panel.instrument}
        | {"price_priority": ws.settings.prices.priority, "only": panel.chosen},
        "sources": {
            "documents": dict(sources[:_MAX_SOURCES]),
            "documents_of_other_sources": sum(count for _, count in sources[_MAX_SOURCES:]),
            "quoted_entities": _quote_sources(ws, panel),
        },
        "versions": {name: version(name) for name in ("comention", "numpy", "pandas", "scipy")}
        | {"python": platform.python_version()}
        | {"method": METHOD_VERSION, "ontology": ontology.version},
        "fingerprint": {"sha256": digest, "news": news_fingerprint},
        "cautions": cautions_on(ws, panel),
        "cite": [f"comention {version('comention')}", PAPER],
    }
    return f"{json.dumps(about, indent=2, ensure_ascii=False)}\n".encode()


def _quote_sources(ws: Workspace, panel: Panel) -> dict[str, int]:
    """Count the entities that have quotes from each instrument and source."""
    if panel.table == "pairs":
        with ws.db.read() as connection:
            months = quoted_months(ws, connection, panel).values()
        used = {(name, source, code) for name, own in months for code, source in own.items()}
    else:
        span = panel.selection.period
        quotes = quotes_of(ws, panel.members, span).values() if span else ()
        used = {(each.instrument, each.source, each.country) for own in quotes for each in own}
    return dict(sorted(Counter(f"{name}: {source}" for name, source, _ in used).items()))


def describe_method(
    ws: Workspace,
    window: Window | None = None,
    topic: str | None = None,
    method: str = "calibrated",
) -> str:
    """Describe how a stored result was computed, by default the newest three-month result."""
    if method not in ("calibrated", "paper"):
        raise InputError(f"The method is calibrated or paper, not {method!r}.")
    topic = topic_name(topic)
    own = [r for r in records_of(ws) if r.topic == topic]
    if not (own := [r for r in own if (r.window == window if window else r.window.monthly)]):
        raise InputError(
            f"{window or 'No window'} is {'not ' * bool(window)}computed yet. Run: comention"
            f" compute {window or 'WINDOW'}{topic_flag(topic)}{ws.study.flag}"
        )
    record = own[-1]
    with ws.db.read() as connection:
        if reason := why_outdated(ws, connection, record):
            log.warning("%s is described as it was computed, but %s.", record.name, reason)
        chosen = ws.settings.prices.priority, record.settings["countries"]
        sources = window_sources(
            connection, record.window, *chosen, instrument=record.instrument or CDS
        )
    known = load_ontology(ws.home.ontology).topics.get(name := topic or ws.study.topic or "")
    summary = table_of(ws, record, "summary").set_index("method")
    return method_text(
        record,
        ws.study,
        method,
        documents=int(summary["documents"][method]),
        k=verdict_k_of(record, table_of(ws, record, "precision")),
        topic=known.title if known else name,
        quote_sources=sources if record.quote_coverage else {},
    )
