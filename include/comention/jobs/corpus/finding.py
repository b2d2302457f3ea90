"""What a reader means by a typed name: a country, a company, an institution, a person, a source."""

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
_NEWEST = 50_000  # documents, which say who is in the news
_COMPARED = 2000  # the largest sources, among which a misspelt one is sought

# Counting the sources takes longer than most searches, so the list is kept until the news changes.
_last_sources: dict[tuple[str, str], list[str]] = {}


@dataclass(frozen=True)
class Candidate:
    """An entity that a name may stand for. ``about`` tells it from its namesakes."""

    code: str
    kind: str
    name: str
    about: str


@dataclass(frozen=True)
class Candidates:
    """The entities that fit a name, the best first, and the one that is clearly meant."""

    listed: list[Candidate]
    clear: Candidate | None = None
    by_typo: bool = False


def find_names(ws: Workspace, typed: str) -> Candidates:
    """Find entities by name, alias, code or ticker. Whole names lead, then the most named."""
    if len(typed) > _MAX_CHARACTERS or len(typed.split()) > _MAX_WORDS:
        raise InputError(f"A name may have {_MAX_WORDS} words and {_MAX_CHARACTERS} characters.")
    ontology = load_ontology(ws.home.ontology)
    others = sorted({*ws.settings.analysis.languages} & {*ontology.languages} - {"en"})
    with ws.db.read() as connection:
        imported = tuple(sorted(entities_of_class(connection, "other").values()))
        index = _index(ontology, tuple(map(ontology.language, others)), imported)
        if not (fits := index.find(clean_line(typed))):
            return Candidates([])
        recent = Selection(newest_days(connection, _NEWEST), frozenset(fits))
        news = count_by_entity(connection, recent)
    listed = sorted(
        (_candidate(ontology, code) for code in fits),
        key=lambda one: (fits[one.code], -news.get(one.code, 0), one.kind != "country", one.name),
    )
    if Fit.TYPO in fits.values():
        return Candidates(listed, by_typo=True)
    whole = [one for one in listed if fits[one.code] == Fit.WHOLE]
    # A country is meant, unless a namesake is another country or is more in the news.
    countries = [one for one in whole if one.kind == "country"]
    best = countries if listed[0] in countries else whole or listed
    return Candidates(listed, best[0] if len(best) == 1 else None)


@lru_cache(maxsize=2)
def _index(ontology: Ontology, languages: Sequence[Language], imported: Sequence[str]) -> NameIndex:
    translated = (language.content.entities.values() for language in languages)
    entities = chain(ontology.entities.values(), *translated, map(_imported, imported))
    return NameIndex(entities, WITH_A_PAGE)


def _imported(code: str) -> Entity:
    """Stand in for an entity that only imported mentions know."""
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
    """Give the source that is clearly meant by a name or a part of it, and those that may be.

    Letter case and accents do not matter. ``known`` saves reading the ``source_names`` again.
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
    largest = {folded[each]: each for each in list(folded)[:_COMPARED]}
    near = get_close_matches(wanted[:_MAX_CHARACTERS], largest, n=5, cutoff=0.7)
    return None, [largest[each] for each in near]
