"""The inputs of a result, and which stored results are outdated. Quick to import."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any, Self

from comention.errors import InputError, SettingsError
from comention.jobs.corpus.selecting import topic_named
from comention.jobs.studies import control_groups, in_study, sound_studies
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.prices.instruments import CDS
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus.entities import entities_of_class
from comention.store.corpus.selection import Selection, fingerprint, named_entities
from comention.store.db.database import Connection
from comention.store.prices.quotes import countries_quoted_by, quotes_fingerprint, window_instrument
from comention.store.results.records import METHOD_VERSION, Record, all_records, holds_texts
from comention.windows import Window
from comention.wording import listed

log = logging.getLogger(__name__)

# A change of these is reported by name, because a reader would not think of them as "settings".
_NAMED_SETTINGS = ("languages", "countries", "instrument")


@dataclass(frozen=True)
class Outdated:
    """A stored result that would change if it were computed again, with the reason."""

    record: Record
    reason: str


@dataclass(frozen=True)
class Inputs:
    """The current inputs of a window's result. The data is represented by fingerprints."""

    settings: AnalysisSettings
    instrument: str | None
    news: str
    quotes: str
    regions: str
    rules: str | None  # the ontology's version, if the window has any annotated texts
    selection: Selection = field(default_factory=Selection)

    @classmethod
    def read(
        cls,
        ws: Workspace,
        connection: Connection,
        window: Window,
        kind: str,
        overrides: Mapping[str, Any],
        topic: str | None = None,
    ) -> Self:
        """Read the inputs of a window's result from the settings and the database."""
        ontology, settings = load_ontology(ws.home.ontology), settings_for(ws, kind, overrides)
        instrument, priority = None, ws.settings.prices.priority
        if kind == ws.study.kind:
            if not overrides.get("countries"):
                settings = with_quoted_countries(ws, connection, settings, window)
            instrument = window_instrument(
                connection, window, settings.instrument, settings.countries
            )
        selection = Selection.of(settings.model_dump(), window, topic_named(ws, topic))
        news = fingerprint(connection, selection)
        if kind != ws.study.kind:  # the settings do not list this kind's entities
            selection = selection.naming(entities_of_class(connection, kind).values())
            news = _hashed([news, named_entities(connection, selection)])
        quotes = quotes_fingerprint(
            connection, window, priority, settings.countries, instrument=instrument or CDS
        )
        regions = _hashed([*map(control_groups(ws).get, settings.countries)])
        rules = ontology.version if holds_texts(connection, window) else None
        return cls(settings, instrument, news, quotes, regions, rules, selection)

    @property
    def topic_fingerprint(self) -> str | None:
        """A hash of the topic's definition, or None without a topic."""
        topic = self.selection.topic
        return _hashed([topic.least, sorted(topic.entities)]) if topic else None

    def changes_since(self, record: Record) -> str | None:
        """Say what has changed since a result, such as ``its news and quotes have changed``."""
        settings = self.settings.model_dump()
        # News fingerprints are comparable only for the same languages and method version.
        hashed = record.method_version, record.settings.get("languages")
        comparable = hashed == (METHOD_VERSION, self.settings.languages)
        news = self.news if comparable else record.news_fingerprint
        changed = record.changed_inputs(news, self.quotes, settings)
        if "news" in changed and self.rules not in (None, record.ontology_version):
            changed[0] = "rules for reading the news"
        differing = {
            name for name, was in record.settings.items() if settings.get(name, was) != was
        }
        if "settings" in changed and differing <= {*_NAMED_SETTINGS}:
            changed.remove("settings")
        differing.discard("instrument")  # compare the instrument actually chosen instead
        if self.instrument != record.instrument:
            differing.add("instrument")
        changed += [name for name in _NAMED_SETTINGS if name in differing]
        if self.topic_fingerprint != record.topic_fingerprint:
            changed.append("topic")
        if record.method_version != METHOD_VERSION:
            changed.append("method")
        elif self.regions != record.regions_fingerprint and "countries" not in differing:
            changed.append("regions")
        log.debug("%s (%s): changed inputs: %s", record.window, record.kind, changed or "none")
        if record.study:
            words = {"countries": "entities", "regions": "seats or regions"}
            changed = [words.get(name, name) for name in changed]
        verb = "has" if changed in (["method"], ["instrument"], ["topic"]) else "have"
        return f"its {listed(changed)} {verb} changed" if changed else None


def _hashed(value: object) -> str:
    return blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()


def why_outdated(ws: Workspace, connection: Connection, record: Record) -> str | None:
    """Say what has changed since a result was computed, or return None if it is up to date."""
    if record.topic and record.topic not in load_ontology(ws.home.ontology).topics:
        return "its topic is no longer defined"
    try:
        ws = in_study(ws, record.study)
    except (InputError, SettingsError):
        return None  # its study is broken or undefined, which the advice on studies reports
    key = record.window, record.kind, record.overrides, record.topic
    return Inputs.read(ws, connection, *key).changes_since(record)


def outdated_results(ws: Workspace) -> list[Outdated]:
    """List the stored results whose inputs or method have changed since, oldest first.

    In the workspace of a named study, list only that study's results. Otherwise list those of every
    study and kind.
    """
    return _outdated_in([ws] if ws.study.name else sound_studies(ws))


def _outdated_in(studies: list[Workspace]) -> list[Outdated]:
    homes = {each.study.name: each for each in studies}
    with studies[0].db.read() as connection:
        records = [each for each in all_records(connection) if each.study in homes]
        reasons = [(each, why_outdated(homes[each.study], connection, each)) for each in records]
    return [Outdated(record, reason) for record, reason in reasons if reason]


def outdated_windows(ws: Workspace) -> list[Outdated]:
    """List the outdated results of the workspace's own study that have no topic."""
    return [each for each in _outdated_in([ws]) if not each.record.topic]


def settings_for(ws: Workspace, kind: str, overrides: Mapping[str, Any]) -> AnalysisSettings:
    """Return a result's settings, with ``countries`` as sorted codes, or empty for other kinds."""
    # The watch list affects only the display order, so it must not make a result outdated.
    settings = ws.settings.analysis.replaced({**overrides, "watch": []})
    if ws.study.name:
        if "countries" in overrides:
            raise InputError("A study's members are its entities, which countries cannot replace.")
        return settings
    if kind != "country":
        return settings.replaced({"countries": []})
    codes = _country_codes(ws, "countries", settings.countries)
    return settings.replaced(
        {"countries": sorted(codes or load_ontology(ws.home.ontology).sovereigns)}
    )


def with_quoted_countries(
    ws: Workspace, connection: Connection, settings: AnalysisSettings, window: Window | None
) -> AnalysisSettings:
    """Add the countries quoted by an enabled public source, unless ``countries`` is set.

    Only quotes in the ``window`` count, so that older results do not become outdated when a source
    adds a country.
    """
    if ws.settings.analysis.countries:
        return settings
    quoted = countries_quoted_by(connection, ws.settings.sources.enabled, window)
    return settings.replaced({"countries": sorted({*settings.countries, *quoted})})


def watched_countries(ws: Workspace) -> list[str]:
    """Return ``analysis.watch`` as codes, in the user's order."""
    watch = ws.settings.analysis.watch
    return watch if ws.study.name else _country_codes(ws, "watch", watch)


def _country_codes(ws: Workspace, setting: str, names: list[str]) -> list[str]:
    ontology = load_ontology(ws.home.ontology)
    codes = {name: ontology.country_code(name) for name in names}
    if unknown := [name for name, code in codes.items() if not code]:
        raise SettingsError(
            f"analysis.{setting}: no country is called {', '.join(map(repr, unknown))}."
            " Write ISO codes such as ES."
        )
    return list(dict.fromkeys(map(str, codes.values())))
