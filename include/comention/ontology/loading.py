"""The shipped ontology with a user's additions, and look-ups in it."""

import hashlib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from comention.errors import InputError, SettingsError
from comention.files.decoding import decode
from comention.ontology.content import Definitions, Entity
from comention.ontology.events import EventRules, check_triggers, merge_events
from comention.ontology.files import short_name
from comention.ontology.language import Files, Language
from comention.ontology.merging import merge
from comention.ontology.record import Layers, Record
from comention.ontology.topics import Topic, merge_topics
from comention.resources import bundled
from comention.text.grammar import ORDINARY_WORDS
from comention.text.tokens import folded

# Increase this when a code change alters annotations in any language: all stored annotations are
# then redone. A change to the ontology's files redoes only the texts with the changed words.
_ANNOTATOR_REVISION = b"7"
# These are stripped only from names that users give. In news texts, most are too ambiguous.
_OTHER_LEGAL_FORM = re.compile(
    r"(?i),? (A/S|A\.?S|ASA|Abp|B\.?V|GmbH|S\.?p\.?A|Nyrt|d\.d|Tbk|Bhd|P?JSC|PAO|OAO)\.?$"
)
# Detects rules on lemmas or parts of speech, whose results depend on the libraries' versions.
_GRAMMAR_RULE = re.compile(rb"(?:lemma|pos)[\"']?\s*=")
_OTHER_LANGUAGE = re.compile(r"(?!en$)[a-z]{2,3}", re.IGNORECASE)
_SUFFIXES = {".toml", ".csv", ".tsv"}
# The shipped files that define the countries and everything that they refer to.
_GEOGRAPHY = {"areas", "cities", "classes", "countries", "currencies", "geography"}
_MAX_BYTES = 50_000_000
_SHARE_CLASS = re.compile(r"[.-][ABC]$")  # as in BRK.B
# Dropped from an official name that is not known in full, as in "Govt of the Kingdom of Spain".
_FORMS_OF_STATE = frozenset(
    {"of", "republic", "rep", "kingdom", "state", "government", "govt", "federal", "federative"}
)


class Ontology:
    """The ontology, parsed on first use, so that asking for its ``version`` is quick.

    The version covers the entities and the English rules. Each of the ``folders`` may hold a folder
    per further language, which is read on demand and has its own version. Topics and event rules do
    not affect annotations, so their files are not part of any version.
    """

    def __init__(self, shipped: Files, users: Files, folders: tuple[Path, ...] = ()) -> None:
        self._topic_files = _holding_only("topics", shipped, users)
        self._event_files = _holding_only("events", shipped, users)
        self._shipped_events = sum(file in shipped for file in self._event_files)
        unversioned = self._topic_files + self._event_files
        shipped = tuple(file for file in shipped if file not in unversioned)
        users = tuple(file for file in users if file not in unversioned)
        self._files, self._shipped = shipped + users, len(shipped)
        program = [_ANNOTATOR_REVISION, ORDINARY_WORDS.read_bytes()]
        uses_grammar = any(_GRAMMAR_RULE.search(data) for _, data in users)
        libraries = {name: version(name) for name in ("simplemma", "textblob") if uses_grammar}
        self._program = {"annotator": _version_of(program), **libraries}
        self.version = _version_of(
            [*program, *dict(self._files).values(), *map(str.encode, libraries.values())]
        )
        self._folders = folders
        self._languages: dict[str, Language] = {}

    @cached_property
    def content(self) -> Definitions:
        """The merged files. Raises a SettingsError that lists their mistakes."""
        return merge(self._files, self._shipped)

    @cached_property
    def _geography(self) -> Definitions:
        """Definitions that include the places. Without user files, only these are parsed."""
        if len(self._files) > self._shipped or "content" in vars(self):
            return self.content
        files = [file for file in self._files if Path(file[0]).stem in _GEOGRAPHY]
        return merge(files, len(files))

    @property
    def languages(self) -> list[str]:
        """The codes of the languages that can be annotated."""
        folders = (path for root in self._folders for path in _language_folders(root))
        return sorted({"en", *(path.name.lower() for path in folders if ontology_files(path))})

    def language(self, code: str) -> Language:
        """Return a language by its ISO 639 code, or raise a SettingsError on how to add it."""
        layers = [
            tuple(
                chain(*(_read_folder(p) for p in _language_folders(root) if p.name.lower() == code))
            )
            for root in self._folders
        ]
        files = tuple(chain(*layers))
        if not files and code != "en":
            raise SettingsError(
                f"The ontology has no language {code!r}, only {', '.join(self.languages)}. To add"
                " one, put its files in the home's ontology/languages/"
                " (see docs/how-to/extending.md)."
            )
        version = _version_of(data for _, data in files) if files else ""
        if code not in self._languages or self._languages[code].version != version:
            shipped = len(layers[0]) if layers else 0
            self._languages[code] = Language(lambda: self.content, files, shipped, version)
        return self._languages[code]

    def record(self, languages: Mapping[str, Language]) -> Record:
        """Return a snapshot of everything that determines annotations in these languages."""
        layers = Layers(self._files, self._shipped)
        return Record(self._program, layers, lambda: self.content, languages)

    def language_name(self, code: str) -> str:
        """Return a language's name in English, or its code if CLDR has none.

        >>> load_ontology().language_name("de")
        'German'
        """
        from babel import Locale

        return str(Locale("en").languages.get(code, code))

    def abbreviations(self, language: str | None) -> frozenset[str]:
        """Return a language's abbreviations for ``sentence_spans``, or English's if unknown."""
        code = language or "en"
        if code not in self._languages:
            self.language(code := code if code in self.languages else "en")
        return self._languages[code].grammar.folded_abbreviations()

    @property
    def entities(self) -> dict[str, Entity]:
        """Every entity, by its id."""
        return self.content.entities

    @property
    def classes(self) -> dict[str, str | None]:
        """Each class with its parent."""
        return self.content.classes

    @cached_property
    def topics(self) -> dict[str, Topic]:
        """Every topic, by its name. Raises a SettingsError that lists their mistakes."""
        return merge_topics(self._topic_files, self.content)

    def topic(self, name: str) -> Topic:
        """Return a topic by its name in any case, or raise an InputError that lists the topics.

        >>> "bailout" in load_ontology().topic("Sovereign").entities
        True
        """
        if found := self.topics.get(name.strip().lower()):
            return found
        raise InputError(
            f"There is no topic {name!r}, only {', '.join(self.topics)}. To add one, define it in"
            " the home's ontology/ folder (see docs/how-to/extending.md)."
        )

    @cached_property
    def event_rules(self) -> EventRules:
        """The rules for events. Raises a SettingsError that lists their mistakes."""
        rules = merge_events(self._event_files, self._shipped_events)
        own = self._event_files[self._shipped_events :]
        # Only triggers need the entities, which take a second to read.
        if any(b"triggers" in data.replace(b"\0", b"") for _, data in own):
            check_triggers(own, self.content)
        return rules

    def languages_without(self, topic: Topic, codes: Iterable[str]) -> list[str]:
        """List the languages among ``codes`` that have no word for any of a topic's terms.

        For a topic without terms, the names of its other entities are checked instead.
        """
        terms = {one for one in topic.entities if self.entities[one].kind == "term"}
        known = self.languages

        def has_words(code: str) -> bool:
            entities = self.language(code).content.entities
            return any(entities[one].names for one in terms or topic.entities)

        return [code for code in codes if code not in known or not has_words(code)]

    @property
    def sovereigns(self) -> tuple[str, ...]:
        """The countries that are analysed by default."""
        return tuple(sorted(set(self._geography.sovereigns)))

    @cached_property
    def regions(self) -> dict[str, str]:
        """Each country's market region: the one that lists it, or else its continent."""
        listed = {
            member: region.id
            for region in sorted(self._geography.entities.values(), key=self._is_users_own)
            if region.category == "market_region"
            for member in region.relations.get("members", ())
        }
        return {
            country.id: listed.get(country.id) or listed.get(country.parent or "", country.id)
            for country in self.countries
        }

    @cached_property
    def fips(self) -> dict[str, str]:
        """The country of each FIPS 10-4 code."""
        return {one.facts["fips"]: one.id for one in self.countries if "fips" in one.facts}

    def country_code(self, text: str) -> str | None:
        """Return the ISO code of the country that a code or a name stands for, in any case.

        >>> [load_ontology().country_code(text) for text in ("deu", "Korea, Republic of", "Mars")]
        ['DE', 'KR', None]
        """
        words = _bare_words(text)
        core = tuple(word for word in words if word not in _FORMS_OF_STATE)
        known = self._country_names
        return known.get(words) or known.get(tuple(sorted(words))) or known.get(core)

    def find(self, text: str) -> str | None:
        """Return the id of the entity that an id or a name stands for, in any case."""
        if text in self.entities:
            return self.content.main(text)
        words = _bare_words(text)
        found = self._country_names.get(words) or self._entity_names.get(words)
        return found and self.content.main(found)

    def firms_called(self, text: str) -> list[str]:
        """List the companies that an id, a name or else a ticker can stand for.

        >>> load_ontology().firms_called("The Goldman Sachs Group, Inc.")
        ['goldman_sachs_co']
        """
        named, tickers = self.firms_named(text), self.firms_with_ticker(text)
        return list(dict.fromkeys(tickers + named)) if text.isupper() else named or tickers

    def firms_named(self, text: str) -> list[str]:
        """List the companies with this id or name, with or without its legal form.

        >>> load_ontology().firms_named("Danske Bank A/S")
        ['danske_bank_co']
        """
        if text in self.entities and self.entities[text].kind == "company":
            return [self.content.main(text)]
        spellings = text, short_name(text), short_name(_OTHER_LEGAL_FORM.sub("", text))
        names = map(_bare_words, spellings)
        return next(filter(None, map(self._firm_names.get, names)), [])

    def firms_with_ticker(self, text: str) -> list[str]:
        """List the companies that have or had this ticker, with or without its class of shares.

        >>> load_ontology().firms_with_ticker("brk")
        ['berkshire_hathaway_co']
        """
        return self._tickers.get(text.strip().upper(), [])

    def tickers_of(self, code: str) -> list[str]:
        """List a company's tickers, past and present."""
        return self._tickers_by_firm.get(code, [])

    @cached_property
    def _tickers_by_firm(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for ticker, firms in sorted(self._tickers.items()):
            for code in firms:
                found.setdefault(code, []).append(ticker)
        return found

    @cached_property
    def _tickers(self) -> dict[str, list[str]]:
        firms: dict[str, list[str]] = {}
        for each in self.entities.values():
            owners = each.relations.get("issuer", ()) if each.kind == "stock" else [each.id]
            for written in each.names if each.kind == "stock" else each.tickers:
                for ticker in {written.upper(), _SHARE_CLASS.sub("", written.upper())}:
                    known = firms.setdefault(ticker, [])
                    known += (owner for owner in owners if owner not in known)
        return firms

    @cached_property
    def _firm_names(self) -> dict[tuple[str, ...], list[str]]:
        """The companies by name. A name without its legal form may match several."""
        full: dict[tuple[str, ...], list[str]] = {}
        shortened: dict[tuple[str, ...], list[str]] = {}
        for each in self.content.by_precedence():
            for name in each.names if each.kind == "company" else ():
                full.setdefault(_bare_words(name), [each.id])
                if each.id not in (
                    known := shortened.setdefault(_bare_words(short_name(name)), [])
                ):
                    known.append(each.id)
        return shortened | full

    def seat(self, code: str) -> str | None:
        """Return the country in which an entity is based, if there is one."""
        parent = self.entities[code].parent
        return parent if parent in self.regions else None

    def _is_users_own(self, entity: Entity) -> bool:
        return entity.id in self._geography.users_own

    @cached_property
    def countries(self) -> list[Entity]:
        """Every country. This loads faster than ``entities``."""
        return [entity for entity in self._geography.entities.values() if entity.kind == "country"]

    @cached_property
    def _country_names(self) -> dict[tuple[str, ...], str]:
        names: dict[tuple[str, ...], str] = {}
        for country in sorted(self.countries, key=self._is_users_own, reverse=True):
            for name in (country.id, country.facts.get("iso3", country.id), *country.names):
                words = _bare_words(name)
                names.setdefault(words, country.id)
                names.setdefault(tuple(sorted(words)), country.id)
        return names

    @cached_property
    def _entity_names(self) -> dict[tuple[str, ...], str]:
        names = {_bare_words(identifier): identifier for identifier in self.entities}
        for entity in self.content.by_precedence():
            for name in (entity.name, *entity.names):
                names.setdefault(_bare_words(name), entity.id)
        return names


def _holding_only(table: str, shipped: Files, users: Files) -> Files:
    """Pick the files that contain only this TOML table. A user's file may have any name."""

    def holds(name: str, data: bytes) -> bool:
        # UTF-16 puts a zero byte beside each of these letters.
        if not name.lower().endswith(".toml") or table.encode() not in data.replace(b"\0", b""):
            return False
        text = decode(data)
        try:
            return tomllib.loads(text).keys() == {table}
        except (tomllib.TOMLDecodeError, RecursionError):
            # A syntax error in such a file must not stop the annotation of new articles.
            return bool(re.search(rf"^\s*\[+\s*{table}\b", text, re.MULTILINE))

    named = (file for file in shipped if Path(file[0]).name == f"{table}.toml")
    return (*named, *(file for file in users if holds(*file)))


def _version_of(inputs: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(inputs).replace(b"\r\n", b"\n")).hexdigest()[:12]


def _bare_words(text: str) -> tuple[str, ...]:
    words = folded(text.replace("_", " ").replace("&", " and "))
    return tuple(word.replace(".", "") for word in words if word[0].isalnum() and word != "the")


def load_ontology(user_folder: Path | None = None) -> Ontology:
    """Load the shipped ontology with a user's files. It is cached until a file changes."""
    root = bundled("ontology")
    shipped = _read_folder(root / "induced") + _read_folder(root / "written")
    if not user_folder:
        return _ontology(shipped, (), (root,))
    # Without additions, a home shares the shipped ontology, which is then parsed only once.
    languages = _language_folders(user_folder)
    folders = (root, user_folder) if languages else (root,)
    return _ontology(shipped, _read_folder(user_folder, languages), folders)


_ontology = lru_cache(maxsize=4)(Ontology)


def ontology_files(folder: Path) -> list[Path]:
    """List the files that are read in a folder, without editors' hidden and lock files.

    Symbolic links are followed. A broken link raises a SettingsError, since the names in its target
    would otherwise silently disappear from the counts.
    """
    return sorted(_files_below(folder, frozenset()))


def _files_below(path: Path, above: frozenset[Path]) -> Iterator[Path]:
    """Yield the ontology files at or below a path. ``above`` holds the enclosing folders."""
    is_hidden = bool(above) and path.name[0] in ".~"
    if path.is_symlink() and not path.exists():
        if not is_hidden and path.suffix.lower() in {*_SUFFIXES, ""}:
            raise SettingsError(
                f"{path} is a link to {path.readlink()}, which does not exist. Restore that, or"
                " delete the link."
            )
    elif path.is_dir():
        real = path.resolve()
        is_cycle = any(folder.is_relative_to(real) for folder in above)
        if not (is_cycle or (is_hidden and path.is_symlink())):
            for child in _children(path):
                yield from _files_below(child, above | {real})
    elif path.suffix.lower() in _SUFFIXES and path.is_file() and not is_hidden:
        yield path


def _children(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except PermissionError as error:
        if folder.name == "lost+found":  # at the top of a mounted volume
            return []
        raise SettingsError(f"{folder}: this folder of the ontology cannot be read.") from error


def _language_folders(root: Path) -> list[Path]:
    folders = sorted((root / "languages").glob("*/"))
    return [path for path in folders if _OTHER_LANGUAGE.fullmatch(path.name) and path.is_dir()]


def _read_folder(folder: Path, without: Sequence[Path] = ()) -> Files:
    paths = [path for path in ontology_files(folder) if not any(map(path.is_relative_to, without))]
    for path in paths:
        if path.stat().st_size > _MAX_BYTES:
            raise SettingsError(f"{path}: an ontology file may have {_MAX_BYTES:,} bytes at most.")
    return tuple((str(path), path.read_bytes()) for path in paths)
