"""Resolving a list of classes, ids, names and tickers to entities."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches

from comention.errors import InputError
from comention.ontology.content import lineage
from comention.ontology.files import slug
from comention.ontology.loading import Ontology
from comention.wording import listed

_MAX_SHOWN = 10
_LONGEST_NAME = 100


def find_members(
    ontology: Ontology,
    entries: Sequence[str],
    countries: Collection[str],
    among: Collection[str] | None = None,
) -> list[str]:
    """Return the ids of the entities that the entries name, in order and without repeats.

    The class ``country`` expands to ``countries``. An entry such as ``MS`` is both a country's code
    and a ticker. It is resolved by which of the two is in ``among``, the allowed ids, or else by
    the other entries.
    """
    meanings = {text: _meanings(ontology, text, countries) for text in map(str.strip, entries)}
    meanings.pop("", None)
    if unknown := [text for text, found in meanings.items() if not found]:
        shown = listed([_with_suggestion(ontology, text) for text in unknown[:_MAX_SHOWN]])
        more = f", nor {len(unknown) - _MAX_SHOWN:,} more" * (len(unknown) > _MAX_SHOWN)
        raise InputError(
            f"no class or entity is called {shown}{more}. To add a firm, list it in a file in the"
            " home's ontology/ folder (see docs/how-to/studies.md)."
        )
    if among is not None:
        allowed = set(among)
        for text, found in meanings.items():
            meanings[text] = [ids for ids in found if allowed.issuperset(ids)]
            if not meanings[text]:
                raise InputError(f"{text!r} is not one of the study's entities.")
    unambiguous = {text: found[0] for text, found in meanings.items() if len(found) == 1}
    chosen = (
        unambiguous.get(text) or _disambiguate(ontology, text, found, unambiguous)
        for text, found in meanings.items()
    )
    return list(dict.fromkeys(code for codes in chosen for code in codes))


def _meanings(ontology: Ontology, text: str, countries: Collection[str]) -> list[list[str]]:
    """List an entry's possible meanings, each as a list of ids. A country comes first."""
    own = ontology.entities.get(text)
    if (not own or own.kind == "term") and (name := _class_named(ontology, text)):
        if name == "country":
            return [list(countries)]
        family = {each for each in ontology.classes if name in lineage(each, ontology.classes)}
        members = [x.id for x in ontology.entities.values() if x.category in family and x.names]
        if not members:
            raise InputError(f"the class {name} has no entities.")
        return [members]
    if country := ontology.country_code(text):
        tickers = ontology.firms_with_ticker(text) if len(text) <= 3 else []
        return [[country], *([firm] for firm in tickers)]
    # An id takes precedence, except that of a currency, stock or term: in a list of names, ALL is
    # Allstate and not the Albanian lek.
    if own and own.kind not in ("currency", "stock", "term"):
        return [[ontology.content.main(own.id)]]
    found = ontology.firms_called(text) or filter(None, [ontology.find(text)])
    return [[code] for code in found]


def _class_named(ontology: Ontology, text: str) -> str | None:
    """Find a class by its name, in any case and also in the plural."""
    word = slug(text)
    forms = word, word.removesuffix("s"), word.removesuffix("ies") + "y"
    return next((form for form in forms if form in ontology.classes), None)


def _disambiguate(
    ontology: Ontology, text: str, found: list[list[str]], clear: dict[str, list[str]]
) -> list[str]:
    """Choose between a country's code and a ticker, or raise an InputError if that is unclear."""
    [country], [firm], *more = found
    if more or country not in ontology.regions:
        meanings = listed([ontology.entities[code].name for [code] in found])
        raise InputError(f"{text!r} can mean each of {meanings}. Write the full name instead.")
    single = {entry: codes[0] for entry, codes in clear.items() if len(codes) == 1}
    tickers = any(
        code in ontology.firms_with_ticker(e) and e.isupper() for e, code in single.items()
    )
    kinds = {ontology.entities[code].kind for code in single.values()}
    if country in ontology.sovereigns:
        if not tickers:
            return [country]
    elif ("country" in kinds) != ("company" in kinds):
        return [country if "country" in kinds else firm]
    names = [ontology.entities[code].name for code in (country, firm)]
    raise InputError(
        f"{text!r} is the code of {names[0]} and the ticker of {names[1]}. Write the name instead."
    )


def _with_suggestion(ontology: Ontology, text: str) -> str:
    shown = text[:_LONGEST_NAME]
    start = shown[:2].lower()
    names = [*ontology.classes, *(n for each in ontology.entities.values() for n in each.names)]
    close = get_close_matches(shown, [n for n in names if n[:2].lower() == start], 1, 0.8)
    return repr(shown) + (f" (did you mean {close[0]!r}?)" if close else "")
