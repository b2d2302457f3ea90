"""Resolving a typed name to a country, a company, an institution, a person or a source."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import chain

from comention.errors import InputError
from comention.jobs.corpus.reading import WITH_A_PAGE
from comention.jobs.workspace import Workspace
from comention.ontology import Entity, Ontology, load_ontology
from comention.ontology.finding import Fit, NameIndex
from comention.ontology.language import Language
from comention.store.corpus.entities import entities_of_class
from comention.store.corpus.evidence import count_by_entity
from comention.store.corpus.search import has_source, newest_days, sources_by_size
from comention.store.corpus.selection import Selection, fingerprint
from comention.text.cleaning import clean_line, clean_name
from comention.text.tokens import fold

_MAX_CHARACTERS = 200
_MAX_WORDS = 12
_RECENT_DOCUMENTS = 50_000  # matches are ranked by their mentions in about this many
_MAX_SOURCES_COMPARED = 2000  # a misspelt name is compared with the largest sources only

# Counting the sources takes longer than most searches, so the list is cached until the news
# changes.
_last_sources: dict[tuple[str, str], list[str]] = {}


@dataclass(frozen=True)
class Candidate:
    """An entity that a name may refer to. ``about`` distinguishes it from its namesakes."""

    code: str
    kind: str
    name: str
    about: str


@dataclass(frozen=True)
class Candidates:
    """The entities that match a name, best first, and the one that is clearly meant, if any."""

    listed: list[Candidate]
    clear: Candidate | None = None
    by_typo: bool = False


def find_names(ws: Workspace, typed: str) -> Candidates:
    """Find entities by name, alias, code or ticker.

    Matches of a complete name come first, and equally good matches are sorted by recent mentions.
    """
    if len(typed) > _MAX_CHARACTERS or len(typed.split()) > _MAX_WORDS:
        raise InputError(f"A name may have {_MAX_WORDS} words and {_MAX_CHARACTERS} characters.")
    ontology = load_ontology(ws.home.ontology)
    others = sorted({*ws.settings.analysis.languages} & {*ontology.languages} - {"en"})
    with ws.db.read() as connection:
        imported = tuple(sorted(entities_of_class(connection, "other").values()))
        index = _index(ontology, tuple(map(ontology.language, others)), imported)
        if not (fits := index.find(clean_line(typed))):
            return Candidates([])
        recent = Selection(newest_days(connection, _RECENT_DOCUMENTS), frozenset(fits))
        news = count_by_entity(connection, recent)
    listed = sorted(
        (_candidate(ontology, code) for code in fits),
        key=lambda one: (fits[one.code], -news.get(one.code, 0), one.kind != "country", one.name),
    )
    if Fit.TYPO in fits.values():
        return Candidates(listed, by_typo=True)
    full_matches = [one for one in listed if fits[one.code] == Fit.WHOLE]
    # Prefer a country, unless another country has the same name or a namesake is mentioned more.
    countries = [one for one in full_matches if one.kind == "country"]
    best = countries if listed[0] in countries else full_matches or listed
    return Candidates(listed, best[0] if len(best) == 1 else None)


@lru_cache(maxsize=2)
def _index(ontology: Ontology, languages: Sequence[Language], imported: Sequence[str]) -> NameIndex:
    translated = (language.content.entities.values() for language in languages)
    entities = chain(ontology.entities.values(), *translated, map(_imported, imported))
    return NameIndex(entities, WITH_A_PAGE)


def _imported(code: str) -> Entity:
    """Build a placeholder for an entity that appears only in imported mentions."""
    return Entity(code, "other", "other", code)


def _candidate(ontology: Ontology, code: str) -> Candidate:
    entity = ontology.entities.get(code) or _imported(code)
    about = entity.facts.get("office") or entity.category.replace("_", " ")
    if entity.kind != "country" and (parent := ontology.entities.get(entity.parent or "")):
        about += f", {parent.name}"
    return Candidate(code, entity.kind, entity.name, about)


def source_names(ws: Workspace) -> list[str]:
    """List the sources, those with the most documents first."""
    with ws.db.read() as connection:
        state = ws.db.address, fingerprint(connection, Selection())
        if (names := _last_sources.get(state)) is None:
            names = sources_by_size(connection)
            _last_sources.clear()
            _last_sources[state] = names
    return names


def sources_meant(
    ws: Workspace, typed: str, known: Sequence[str] | None = None
) -> tuple[str | None, list[str]]:
    """Return the source that a name or part of one clearly means, if any, and all candidates.

    Letter case and accents are ignored. Pass the ``source_names`` as ``known`` to avoid reading
    them again.
    """
    name = clean_name(typed)
    with ws.db.read() as connection:
        if has_source(connection, name):
            return name, [name]
    wanted = fold(name)
    folded = {each: fold(each) for each in (source_names(ws) if known is None else known)}
    fitting = [each for each in folded if folded[each] == wanted]
    if fitting := fitting or [each for each in folded if wanted in folded[each]]:
        return fitting[0] if len(fitting) == 1 else None, fitting
    largest = {folded[each]: each for each in list(folded)[:_MAX_SOURCES_COMPARED]}
    near = get_close_matches(wanted[:_MAX_CHARACTERS], largest, n=5, cutoff=0.7)
    return None, [largest[each] for each in near]
