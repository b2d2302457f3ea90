"""Resolves a name or a vendor's ticker to a country."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import cache

from comention.errors import SettingsError

# Bloomberg's and Markit's abbreviations that are neither an ISO code nor a name.
_TICKERS = """
    AE:uae AR:argent,argt AT:aust AU:austla,austl BE:belg BG:bgaria BH:bhrein,bhrain BR:brz
    CH:swiss CL:chil CN:chinagov,chin CO:colom CR:costar DE:dbr,german DK:denk DO:domrep EC:ecua
    EE:estoni ES:spa,spgb FI:finl FR:frtr GB:ukin,ukt GR:ggb GT:guatem HK:hongk
    HR:croatb,croati HU:rephun,hungar ID:indon IE:irelnd IS:icelnd IT:itly,btps JM:jaman JP:jgb
    KR:korea KZ:kazaks LB:leban LK:srilan LT:lithun MA:moroc MX:mex MY:malays NL:nethrs,nether NZ:nz
    PH:philip PK:pakis PT:portug,pgb RO:romani RU:russ SA:saudi,ksa SE:swed SI:sloven
    SK:slovak SV:elsalv TH:thai TN:btun,tunis TR:turk UA:ukrain US:usgb UY:urugay VE:venz VN:vietnm
    ZA:repsou,soaf AO:angol AZ:azerbj,azerba BB:barbad BO:bolivi BY:belaru
    CI:ivycst,ivory CM:repcam ET:ethopi,ethiop HN:hondur IN:igb JO:jordn
    LU:luxemb MK:macedo MN:mongol MZ:mozamb NA:namibi NG:nigeri NO:norwy PA:panam PY:paragy,paragu
    RW:rwand SG:singp,sigb SN:senegl,senega TT:tritob,trinid UZ:uzbek ZM:zambin
"""
_BY_TICKER = {name: entry[:2] for entry in _TICKERS.split() for name in entry[3:].split(",")}
_SHORTENED = {
    "rep": "republic",
    "kdom": "kingdom",
    "utd": "united",
    "sts": "states",
    "fed": "federal",
    "fedn": "federation",
    "gt": "great",
    "britn": "britain",
    "nthn": "northern",
    "irlnd": "ireland",
}
_FORMS_OF_STATE = re.compile(
    r"\b(the|of|(?<!united )kingdom|republic|federal|federative|state|commonwealth"
    r"|bolivarian|oriental|arab|socialist|islamic|hashemite|sultanate|de|del|da|do|di"
    r"|(?<!democratic )peoples|great britain (and )?northern ireland)\b"
)
# Companies with traded CDS whose tickers look like abbreviated country names.
_COMPANIES = {"monte", "belga", "colon", "green"}
_LANGUAGES = ("de", "fr", "es", "pt", "it", "nl", "tr", "pl", "sv", "ru", "zh", "ja", "ko")


def words(text: str) -> list[str]:
    """Split a label into numbers and words, in lower case and without accents.

    >>> words("Türkiye_Spread5Y (R1)")
    ['turkiye', 'spread', '5', 'y', 'r', '1']
    """
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i"))
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.findall(r"\d+|[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


class Countries:
    """Looks up countries in the user's aliases, tickers, the ontology, then other languages."""

    def __init__(self, ontology: Callable[[str], str | None], aliases: Mapping[str, str]) -> None:
        self._ontology = ontology
        self._aliases = {}
        for alias, name in aliases.items():
            if not (code := ontology(name)):
                raise SettingsError(f"prices.aliases: {name!r} is not a country, nor one firm.")
            self._aliases["".join(words(alias))] = code

    def find(self, text: str) -> str | None:
        """Return the ISO code if the entire text names a country. ``Bank of Italy`` gives None."""
        parts = words(text)
        key = "".join(parts)
        if not key:
            return None
        if known := self._aliases.get(key) or _BY_TICKER.get(key):
            return known
        if len(key) <= 3 and len(parts) > 1 and len(parts) != len(key):  # "U.S." but not "A-UT"
            return None
        full = " ".join(_SHORTENED.get(word, word) for word in parts)
        code = self._ontology(text) or self._ontology(full)
        if code or (key.isascii() and len(key) <= 3):
            return code
        bare = " ".join(_FORMS_OF_STATE.sub("", full).split())
        return (self._ontology(bare) if len(bare) > 3 else None) or self._foreign(key)

    def shortened(self, ticker: str) -> str | None:
        """Guess the country that a ticker of five or six letters abbreviates, such as ``BOTSWN``.

        The ticker must start like the name and keep the order of its letters, or else be the full
        name without some vowels, such as ``PKSTAN``. Return None unless exactly one country fits.
        """
        if not re.fullmatch("[a-z]{5,6}", ticker) or ticker in _COMPANIES:
            return None
        in_order = ticker[:3] + ".*?".join(["", *ticker[3:]])
        pattern = re.compile(f"{in_order}|{'[aeiou]*'.join([*ticker, '$'])}")
        codes = {code for name, code in _english_names().items() if pattern.match(name)}
        return self._ontology(codes.pop()) if len(codes) == 1 else None

    def is_bare_code(self, text: str) -> bool:
        """Return whether a name can only be an ISO code, which could also be a company's ticker."""
        key = text.casefold()
        return len(key) <= 3 and key not in self._aliases and key not in _BY_TICKER

    def _foreign(self, key: str) -> str | None:
        code = _foreign_names().get(key)
        return code and self._ontology(code)


@cache
def _english_names() -> dict[str, str]:
    from babel import Locale

    return {
        "".join(words(name)): code
        for code, name in Locale("en").territories.items()
        if code.isalpha() and len(words(name)) == 1  # TURKC is Turkcell, not Turks & Caicos
    }


@cache
def _foreign_names() -> dict[str, str | None]:
    from babel import Locale

    names: dict[str, str | None] = {}
    for language in _LANGUAGES:
        for code, name in Locale(language).territories.items():
            key = "".join(words(name))
            names[key] = code if names.get(key, code) == code else None
    return names
