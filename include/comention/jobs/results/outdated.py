"""What a result depends on, and which stored results no longer match it. Quick to import."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from comention.errors import SettingsError
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus.totals import news_fingerprint
from comention.store.prices.quotes import quotes_fingerprint
from comention.store.results.records import Record, stored_records

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outdated:
    """A stored result that computing again would change, and why."""

    record: Record
    reason: str


def outdated_windows(ws: Workspace) -> list[Outdated]:
    """The stored results whose news, quotes or settings have changed since, oldest first."""
    found = []
    with ws.db.read() as connection:
        records = stored_records(connection)
        current = {kind: settings_for(ws, kind, {}) for kind in {each.kind for each in records}}
        for record in records:
            settings = current[record.kind].replaced(record.overrides)
            quotes = quotes_fingerprint(
                connection, record.window, ws.settings.prices.priority, settings.countries
            )
            changed = record.changed_inputs(
                news_fingerprint(connection, record.window), quotes, settings.model_dump()
            )
            log.debug("%s (%s): changed inputs: %s", record.window, record.kind, changed or "none")
            if changed:
                found.append(Outdated(record, f"its {' and '.join(changed)} have changed"))
    return found


def settings_for(ws: Workspace, kind: str, overrides: Mapping[str, Any]) -> AnalysisSettings:
    """The settings of a result, with the countries as sorted codes. Other kinds have none."""
    # The watch list orders what is shown and changes no number, so it outdates nothing.
    settings = ws.settings.analysis.replaced({**overrides, "watch": []})
    if kind != "country":
        return settings.replaced({"countries": []})
    codes = _country_codes(ws, "countries", settings.countries)
    return settings.replaced(
        {"countries": sorted(codes or load_ontology(ws.home.ontology).sovereigns)}
    )


def watched_countries(ws: Workspace) -> list[str]:
    """Give ``analysis.watch`` as codes, in the user's order."""
    return _country_codes(ws, "watch", ws.settings.analysis.watch)


def _country_codes(ws: Workspace, setting: str, names: list[str]) -> list[str]:
    ontology = load_ontology(ws.home.ontology)
    codes = {name: ontology.country_code(name) for name in names}
    if unknown := [name for name, code in codes.items() if not code]:
        raise SettingsError(
            f"analysis.{setting}: no country is called {', '.join(map(repr, unknown))}."
            " Write ISO codes such as ES."
        )
    return list(dict.fromkeys(map(str, codes.values())))
