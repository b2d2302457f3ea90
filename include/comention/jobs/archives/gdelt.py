"""Turning GDELT's rows into tagged documents, for ``import documents`` and ``sync`` alike."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import lru_cache

from comention.acquire.archives.article import place_on_web
from comention.acquire.archives.gdelt import GkgRecord, copy_keys
from comention.home import Home
from comention.ontology import Ontology, load_ontology
from comention.ontology.annotator import Annotator
from comention.ontology.stress import Reading, stress_terms
from comention.settings import Settings
from comention.store.corpus.tagged import Tagged

# Country codes that GDELT uses in addition to the ontology's FIPS 10-4 codes.
_OTHER_CODES = {"RB": "RS", "YI": "RS", "GZ": "PS"}
# Names that usually mean something else. Each counts only if its row has other evidence.
_AMBIGUOUS = {
    *("Chad", "Georgia", "Jersey", "Jordan", "Niger"),
    *("Abyssinia", "Al-Sham", "Canton", "Gold Coast", "Han", "Natal", "Salvador"),
}
# GDELT shortens several countries' names to these, so the country with most evidence is chosen.
_NAMESAKES = {"Congo": ("CD", "CG"), "Guinea": ("GN", "GW", "GQ", "PG")}
_EVIDENCE_IN_TITLES = {
    "CD": re.compile(r"\bDRC?\b|Democratic Republic"),
    "CG": re.compile("Brazzaville"),
    "GW": re.compile("Bissau"),
    "GQ": re.compile("Equatorial"),
    "PG": re.compile("Papua"),
    "SV": re.compile("El Salvador"),
}

# A theme such as ECON_SOVEREIGN_DEBT maps to the term of the same name, unless listed below.
_THEME = re.compile(r"(?:ECON_|WB_\d+_|ENV_|EPU_(?:POLICY|CATS)_)?(\w+)")
_TERMS = {
    "ARMEDCONFLICT": "war",
    "BUSINESS_CLIMATE": "",  # tags any story on firms, unlike the term of that name
    "CENTRALBANK": "central_banking",
    "CURRENCY_EXCHANGE_RATE": "exchange_rate",
    "CURRENCY_RESERVES": "foreign_exchange_reserves",
    "EARNINGSREPORT": "earnings",
    "ELECTRICALDEMAND": "electricity",
    "ELECTRICALGENERATION": "electricity",
    "ELECTRICALGRID": "electricity",
    "ELECTRICALPRICE": "energy_price",
    "EMERGINGECON": "emerging_market",
    "FINANCIAL_ARCHITECTURE_AND_BANKING": "banking",
    "FOREIGNBANKS": "bank",
    "FOREIGNINVEST": "foreign_direct_investment",
    "FREETRADE": "free_trade",
    "FUELPRICES": "fuel_price",
    "GOLDPRICE": "gold_price",
    "HOUSING_FINANCE": "mortgage",
    "HOUSING_PRICES": "house_prices",
    "HYDROPOWER": "renewable_energy",
    "LIQUEFIED_NATURAL_GAS": "natural_gas",
    "NATGASPRICE": "natural_gas",
    "NATURALGAS": "natural_gas",
    "NON_TARIFF_MEASURES": "trade_policy",
    "NUCLEARPOWER": "nuclear_power",
    "OILPRICE": "oil_price",
    "OIL_AND_GAS_PIPELINE": "pipeline",
    "PEACE_PROCESSES_AND_DIALOGUE": "peace_talks",
    "POWER_SYSTEMS": "electricity",
    "REBELS_GUERRILLAS_AND_INSURGENTS": "rebel",
    "SOLAR": "renewable_energy",
    "SOVEREIGN_DEBT_CURRENCY_CRISES": "sovereign_risk",
    "STOCKMARKET": "stock_market",
    "SUBSIDIES": "subsidy",
    "TAXES": "tax",
    "TERROR": "terrorism",
    "TRADE": "foreign_trade",
    "TRADE_POLICY_AND_INTEGRATION": "trade_policy",
    "WINDPOWER": "renewable_energy",
}
# GDELT's trade theme also tags trading in shares and coins. These terms identify such rows.
_TRADED_ASSETS = frozenset({"cryptocurrency", "stock_market"})
# No theme tags the word "bank", so the term is inferred from organisations' names.
_BANK = re.compile(r"\b(?:Bank|Bancorp|Banco|Banque)\b")
_NO_COMMERCIAL_BANK = re.compile(r"\b(?:Blood|Central|Development|Food|Reserve|West|World) Bank\b")
_NO_ACTORS = {"city", "continent", "country", "currency", "region", "stock", "subdivision", "term"}
_NAME_CACHE_SIZE = 100_000
_MAX_TITLE = 1_000  # characters


class RowTagger:
    """A tagger that finds the ontology's entities among the tags of GDELT's rows."""

    def __init__(self, ontology: Ontology, languages: Collection[str]) -> None:
        self.ontology = ontology
        self._languages = languages
        self._known_languages = ontology.languages
        self._annotators: dict[str, Annotator] = {}  # by language, for the titles
        self._stress_terms = stress_terms(ontology.content)
        self._country = lru_cache(_NAME_CACHE_SIZE)(self._find_country)
        self._actor = lru_cache(_NAME_CACHE_SIZE)(self._find_actor)
        self._bank = lru_cache(_NAME_CACHE_SIZE)(self._find_bank)
        self._term = lru_cache(_NAME_CACHE_SIZE)(self._find_term)

    def tagged(self, record: GkgRecord) -> Tagged:
        """Turn a row into a tagged document."""
        countries = Counter(self._countries(record))
        mentions = countries.copy()
        mentions.update(filter(None, map(self._actor, (*record.people, *record.organisations))))
        mentions.update(filter(None, map(self._bank, record.organisations)))
        # Several themes may tag the same word, which counts once.
        terms = {(term, offset) for theme, offset in record.themes if (term := self._term(theme))}
        mentions.update(term for term, _ in terms)
        if not _TRADED_ASSETS.isdisjoint(mentions):
            del mentions["foreign_trade"]
        url, address = place_on_web(record.url)
        return Tagged(
            reference=record.id,
            published=record.published,
            mentions=dict(mentions),
            url=url,
            address=address,
            title=record.title or None,
            site=record.site,
            financial=record.financial,
            sentiment=record.sentiment,
            language=record.language,
            counts=record.language in self._languages,
            date_origin="file" if record.published == record.crawled else "page",
            seen=record.crawled,
            copy_keys=copy_keys(record),
            readings=self._readings(record, countries, mentions),
        )

    def _readings(
        self, record: GkgRecord, countries: Counter[str], named: Collection[str]
    ) -> dict[str, Reading]:
        """Derive each country's stress and tone from a row's title and themes, as it has no text.

        A theme of debt trouble is attributed to the countries in the title, or else to the most
        mentioned country.
        """
        title: dict[str, Reading] = {}
        if countries and record.financial and record.language in self._languages:
            title = self._title_readings(record.title[:_MAX_TITLE], record.language)
        troubled = {code for code, reading in title.items() if reading.stress}
        if not troubled and not self._stress_terms.isdisjoint(named):
            most_named = {
                code for code, count in countries.items() if count == max(countries.values())
            }
            troubled = title.keys() & countries.keys() or most_named
        tone = None if record.sentiment is None else round(record.sentiment, 3)
        return {code: Reading(code in title, code in troubled, tone) for code in countries}

    def _title_readings(self, title: str, language: str) -> dict[str, Reading]:
        if not title or language not in self._known_languages:
            return {}
        if language not in self._annotators:
            self._annotators[language] = Annotator(self.ontology, language)
        return self._annotators[language].annotate(title, "").readings

    def _countries(self, record: GkgRecord) -> Iterator[str]:
        """Yield the country of each mention that names one. A city only serves as evidence."""
        evidence: Counter[str | None] | None = None
        for name, fips, is_country in record.places:
            country = self._country(name, fips) if is_country else None
            if country and (name in _AMBIGUOUS or name in _NAMESAKES):
                evidence = self._evidence(record) if evidence is None else evidence
                country = max(_NAMESAKES.get(name, [country]), key=evidence.__getitem__)
                country = country if evidence[country] else None
            if country:
                yield country

    def _evidence(self, record: GkgRecord) -> Counter[str | None]:
        """Count the evidence for each country, leaving out the ambiguous names themselves."""
        evidence = Counter(
            self._country(name.rpartition(", ")[2], fips)
            for name, fips, _ in record.places
            if name not in _AMBIGUOUS and name not in _NAMESAKES
        )
        evidence.update(
            code for code, pattern in _EVIDENCE_IN_TITLES.items() if pattern.search(record.title)
        )
        return evidence

    def _find_country(self, name: str, fips: str) -> str | None:
        """Find a place's country, or None for a sea.

        The name is preferred to the code, because GDELT codes "Palestinian" as Israel.
        """
        by_code = self.ontology.fips.get(fips) or _OTHER_CODES.get(fips)
        return by_code if name in _NAMESAKES else self.ontology.country_code(name) or by_code

    def _find_actor(self, name: str) -> str | None:
        found = self.ontology.find(name)
        return found if found and self.ontology.entities[found].kind not in _NO_ACTORS else None

    def _find_bank(self, name: str) -> str | None:
        """Return the term ``bank`` if a name is that of a commercial bank."""
        if not _BANK.search(name) or _NO_COMMERCIAL_BANK.search(name):
            return None
        actor = self._actor(name)
        is_official = actor and self.ontology.entities[actor].kind != "company"
        return None if is_official else self._term("BANK")

    def _find_term(self, theme: str) -> str | None:
        if not (named := _THEME.fullmatch(theme)):
            return None
        name = _TERMS.get(named[1], named[1].lower())
        for found in filter(None, map(self.ontology.find, (name, name.removesuffix("s")))):
            if self.ontology.entities[found].kind == "term":
                return found
        return None


def tagger_for(home: Home, settings: Settings) -> RowTagger:
    """Return the tagger for a home's ontology and languages, which is cached between files."""
    return _tagger(load_ontology(home.ontology), frozenset(settings.analysis.languages))


_tagger = lru_cache(maxsize=1)(RowTagger)
