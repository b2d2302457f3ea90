"""What a heading, a ticker or a title says about a series.

Words are compared in lower case, without accents and without spaces.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from comention.prices.countries import Countries, words
from comention.prices.instruments import CDS, YIELD

# What a column holds, best first. Any other field is no spread.
FIELDS = ("mid", "spread", "last", "value", "", "bid", "ask")

_WORDS = {
    ("field", "mid"): "mid middle midpoint mitte mittelkurs medio milieu",
    ("field", "spread"): """spread spreads parspread prem premium premia prima prime premio pramie
        aufschlag risikoaufschlag primaderiesgo diferencial primi спред""",
    ("field", "last"): """last close closing adjclose settle latest zuletzt letzter schluss
        schlusskurs dernier cloture ultimo cierre fechamento chiusura laatste slot slotkoers simdi
        son kapanis ostatnio zamkniecie terakhir закрытие 收盘 收盘价 終値 종가""",
    ("field", "value"): """value values obsvalue price prices px quote quotes rate level wert kurs
        preis valeur cours prix valor precio preco cotacao cotizacion valore prezzo quotazione
        waarde koers fiyat deger cena wartosc цена значение 价格 価格""",
    ("field", "bid"): "bid geld geldkurs compra achat denaro alis",
    ("field", "ask"): "ask offer brief briefkurs venta venda vente lettera satis",
    ("field", "other"): """open opening high low min max change chg pctchange diff return returns
        volume vol volatility recovery recoveryrate upfront coupon rating depth count contributors
        pd probability duration dv01 pv01 zscore score rank weight notional amount quantity
        basis mentions eroffnung hoch tief veranderung volumen ouverture ouv haut bas variation var
        apertura abertura maximo minimo maxima minima massimo variacion variacao variazione acilis
        yuksek dusuk fark hac hacim hoog laag otwarcie zmiana""",
    ("seniority", "senior"): "sr snr senior snrfor seniorunsecured",
    ("seniority", "other"): """sub subordinated subordinate sublt2 jrsubut2 junior preft1 secdom
        snrlac secured nonpreferred""",
    ("clause", "0"): "cr14 d14",
    ("clause", "1"): "cr d03",
    ("clause", "2"): "mm14 mr14 xr14",
    ("clause", "3"): "mm mr xr",
    ("unit", "bp"): "bp bps inbp inbps basispoints inbasispoints basispunkte pb pointsdebase",
    ("unit", "percent"): "pct inpct percent inpercent percentage prozent inprozent",
    ("sector", "sovereign"): """sovereign sovereigns sov government governments govt gov
        sovereignbond""",
    ("instrument", "cds"): "cds creditdefaultswap creditdefaultswaps",
    ("instrument", "yield"): """yield yields yld ytm bondyield bondyields yieldtomaturity rendite
        renditen rendement rendements rendimiento rendimento rentabilidad getiri
        доходность 收益率""",
    ("instrument", "bond-spread"): """embi embig embigd bondspread bondspreads yieldspread
        yieldspreads zspread gspread oas asw strippedspread overbund overbunds vsbund riesgopais""",
    ("debt", "bond"): """bond bonds benchmark treasury treasuries anleihe anleihen staatsanleihe
        staatsanleihen obligation obligations bono bonos tahvil""",
    ("vendor", "markit"): "markit",
    ("role", "date"): """date dates day tradedate asof asofdate businessdate pricedate timestamp
        datetime time timeperiod datum tag data fecha dia jour giorno tarih tanggal дата 日期 日付
        날짜""",
    ("role", "other date"): "expiry expiration settlement updated update effective",
    ("role", "country"): """country countries countryofrisk iso iso2c iso3c alpha nation refarea
        land lander staat pays pais paese ulke kraj страна 国家 国 국가""",
    ("role", "entity"): """name shortname longname ticker ric code symbol mnemonic security entity
        referenceentity refentity issuer instrument series underlying description nom nombre nome
        naam codigo emittent emetteur emisor""",
    ("role", "tenor"): "tenor maturity term laufzeit echeance maturite plazo prazo scadenza vade",
    ("role", "seniority"): "tier seniority rang",
    ("role", "currency"): "ccy currency curr crncy wahrung waehrung devise moneda moeda valuta",
    ("role", "clause"): "docclause clause restructuring",
    ("role", "field"): "field fields datatype side quotetype measure variable",
    ("role", "unit"): "unit units einheit unite unidad",
    ("role", "sector"): "sector industry",
    ("role", "source"): "source vendor provider quelle fuente fonte",
    ("role", "counter"): "index unnamed indexlevel row nr",
    # Words that change nothing. R1 and L2 are the axes of a Bloomberg chart.
    ("", ""): """highyield corp curncy cbin cbil cman cmal cmai msg1
        r1 r2 r3 l1 l2 l3 par conv conventional composite quoted daily weekly historical history
        historicaldata historischedaten datoshistoricos dadoshistoricos donneeshistoriques
        gecmisverileri export download copy bloomberg datastream refinitiv reuters""",
}
WORDS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()} | {
    code: ("currency", code.upper()) for code in ("usd", "eur", "jpy", "gbp", "chf", "aud", "cad")
}
YEARS = "y|yr|yrs|years?|j|jahre?|ans?|anos?|anni|jaar|yil|yillik"
# How tickers and cells shorten a currency.
CURRENCY_SIGNS = {"E": "EUR", "EU": "EUR", "EURO": "EUR", "U": "USD", "US": "USD", "$": "USD"}


_LONGEST = 200  # characters; more are prose
_LONGEST_PHRASE = 4  # words
_TENOR = re.compile(rf"(?<!last )(?<!past )\b(\d\d?) (?:{YEARS})\b|\b(3|6|9|12|36|60|120) m\b")
_REWRITTEN = {
    r"(\bUS?)?\$": " usd ",
    r"€|(?<=\dY) E\b": " eur ",
    "%": " pct ",
    r"\b0[.,]5 ?Y": "6m",
    r"\bfive(?=.?year)": "5",
    r"\bten(?=.?year)": "10",
    r"\d ?[AP]\.?M\b": " time ",  # not Armenia
}
# Beside a country, these mark a share index or a future: AS51 Index, UK100, Spain 35, CO1.
# A year, a date and the 5 of the tenor do not, nor the number of a repeated heading (TR.1).
_OTHER_MARKET = re.compile(
    r"(?i)\b(index|indice|indeks|endeksi?)\b"
    r"|^[a-z]{2,3}(?!5\b|(19|20)\d\d)\d{1,4}$"
    r"|^\D+[ _-]?(?<![.(])([2-9]\d|[1-9]\d\d)$"
)
# Country codes that are also words: they count alone, or in capitals.
_EVERYDAY = {"and", "as", "at", "be", "by", "com", "in", "is", "mar", "me", "my", "no", "per", "to"}
_TERMS = ("tenor", "seniority", "currency", "clause", "field", "unit", "sector")

_VENDORS = {
    "bloomberg": re.compile(r"(?i)\bCDS [A-Z]{3} (SR|SUB) \d|\b(Corp|Curncy)\b|^PX_"),
    "datastream": re.compile(r"(?i)\bCDS PREM\b|\(S[MBO]\)$"),
    "refinitiv": re.compile(r"(?i)\w=[A-Z]{1,4}$"),
    "markit": re.compile(r"(?i)^(SNRFOR|SUBLT2)$"),
}
# Codes that run a contract's terms together: ITGV5YUSAC=R, CTURK1U5 Curncy, ITG5EAC(SM).
_CDS_CODES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<country>[A-Z]{2})GV(?P<tenor>\d+[YM])(?P<currency>US|EU)A[A-Z](=\w*)?",
        r"C(?P<country>[A-Z]{3,4})1(?P<currency>[UE])(?P<tenor>\d\d?)( \w+){0,2}",
        r"(?P<hint>[A-Z]{2})[GV](?P<tenor>\d)(?P<currency>[E$])A[A-Z](\(S(?P<side>[MBO])\))?",
    )
]
# Government bonds' yields: IT10YT=RR, GTITL10Y Govt, GBTPGR10 Index, and the OECD's in FRED.
_YIELD_CODES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<country>[A-Z]{2})(?P<tenor>\d\d?[YM])T=(RR|TWEB|X)",
        r"GT(?P<country>[A-Z]{2})[A-Z](?P<tenor>\d\d?Y)R? (GOVT|CORP)",
        r"(?P<country>[A-Z]{3,6})(?P<tenor>\d\d?)(YR?)? INDEX",
        r"IRLTLT01(?P<country>[A-Z]{2})[MQA]156N",
    )
]
_YIELD_INDICES = {
    "GAGB": "AT",
    "GACGB": "AU",
    "GBGB": "BE",
    "GCAN": "CA",
    "GSWISS": "CH",
    "GDBR": "DE",
    "GSPG": "ES",
    "GFIN": "FI",
    "GFRN": "FR",
    "GUKG": "GB",
    "GGGB": "GR",
    "GIGB": "IE",
    "GBTPGR": "IT",
    "GJGB": "JP",
    "GNTH": "NL",
    "GSPT": "PT",
    "GSGB": "SE",
    "USGG": "US",
}
_SIDES = {"M": "mid", "B": "bid", "O": "ask"}


@dataclass(frozen=True)
class Label:
    """A heading or a key cell, with its ``terms``: country, role, vendor, contract and ``hint``.

    A hint is a country that needs backing: CR is Costa Rica, and also a restructuring clause.
    ``bare`` marks a country known by its ISO code alone, which a company's ticker may equal.
    A ``guess`` is the country whose name a ticker may have been shortened from.
    """

    text: str
    terms: dict[str, str]
    understood: bool  # every word of it

    @property
    def role(self) -> str:
        """What the cells under this heading are, if it tells."""
        return self.terms.get("role", "") if self.understood else ""


class Labels:
    """Reads labels, each distinct one once: ``read(text, role="")`` gives a ``Label``."""

    def __init__(self, countries: Countries) -> None:
        self.countries = countries
        self.read = cache(self._read)

    def _read(self, text: str, role: str = "") -> Label:
        """Read a label. ``role`` is what the heading above it says that it is, such as "tenor"."""
        if len(text) > _LONGEST:
            return Label(text, {}, understood=False)
        if role == "source":
            return Label(text, {"source": text} if text else {}, understood=True)
        terms, rest = _terms(text)
        if vendor := vendor_of(text):
            terms["vendor"] = vendor
        if role in _TERMS:
            return Label(text, _term_under(role, text, terms), understood=True)
        if country := self.countries.find(text):
            if self.countries.is_bare_code(text):
                terms["bare"] = country
            if rest or role in ("country", "entity"):
                return Label(text, _with_country(terms if rest else {}, country), understood=True)
            return Label(text, terms | {"hint": country}, understood=True)
        if coded := decode_ticker(text, self.countries):
            coded["tenor"] = tenor_of(coded["tenor"])
            return Label(text, _without_role(terms) | coded, understood=True)
        everyday = rest in _EVERYDAY and rest.upper() not in text
        if not everyday and (country := self.countries.find(rest)):
            if "instrument" not in terms and _OTHER_MARKET.search(text):
                return Label(text, {"sector": "other"}, understood=False)
            return Label(text, _with_country(terms, country), understood=True)
        is_ticker = rest.upper() in text and (role == "entity" or terms.get("instrument") == "cds")
        if is_ticker and (country := self.countries.shortened(rest)):
            terms["guess"] = country
        return Label(text, terms, understood=not rest)


def merge(labels: Sequence[Label], *, trust_first: bool = False) -> dict[str, str]:
    """Combine what labels say. Earlier ones win, but two countries make none (``""``).

    A label with unknown words tells little, unless trusted: "High yield" is no daily high.
    """
    terms: dict[str, str] = {}
    for place, label in enumerate(labels):
        trusted = label.understood or (trust_first and place == 0)
        for kind, value in label.terms.items():
            if trusted or kind in ("tenor", "currency", "vendor", "instrument"):
                vague = kind == "field" and terms.get(kind) in ("spread", "last", "value")
                if kind not in terms or (vague and value in ("mid", "bid", "ask", "other")):
                    terms[kind] = value
    if len({label.terms["country"] for label in labels if "country" in label.terms}) > 1:
        terms["country"] = ""
    return terms


def tenor_of(text: str) -> str:
    """Spell a tenor in the standard way.

    >>> [tenor_of(text) for text in ("5", "5.0", "60M", "10 years", "6m", "1W")]
    ['5Y', '5Y', '5Y', '10Y', '6M', '1W']
    """
    if plain := re.fullmatch(r"(\d{1,2})([.,]0+)?", text):
        return f"{int(plain[1])}Y"
    match = _TENOR.fullmatch(" ".join(words(text)))
    return _tenor(match) if match else text.upper()


def _tenor(match: re.Match[str]) -> str:
    months = int(match[1]) * 12 if match[1] else int(match[2])
    return f"{months}M" if months % 12 else f"{months // 12}Y"


def _with_country(terms: dict[str, str], country: str) -> dict[str, str]:
    return _without_role(terms) | {"country": country}


def _without_role(terms: dict[str, str]) -> dict[str, str]:
    return {kind: value for kind, value in terms.items() if kind != "role"}


def _term_under(role: str, text: str, terms: dict[str, str]) -> dict[str, str]:
    """Read a cell under a heading such as Tenor, where even an unknown value tells series apart."""
    kept = {
        kind: value for kind, value in terms.items() if kind in (*_TERMS, "vendor", "instrument")
    }
    if not text:
        return {}
    unknown = {
        "tenor": tenor_of(text),
        "currency": CURRENCY_SIGNS.get(text.upper(), "".join(words(text)).upper()),
        "clause": text,
        "sector": "other",
    }
    return ({role: unknown[role]} if role in unknown else {}) | kept


def _terms(text: str) -> tuple[dict[str, str], str]:
    """Split a label into what its known words say, and its other words."""
    for pattern, word in _REWRITTEN.items():
        text = re.sub(pattern, word, text, flags=re.IGNORECASE)
    plain = " ".join(words(text))
    found: defaultdict[str, set[str]] = defaultdict(set)
    found["tenor"].update(map(_tenor, _TENOR.finditer(plain)))
    parts, rest = _TENOR.sub("", plain).split(), []
    while parts:
        phrases = ("".join(parts[:length]) for length in range(_LONGEST_PHRASE, 0, -1))
        if phrase := next((phrase for phrase in phrases if phrase in WORDS), ""):
            kind, value = WORDS[phrase]
            found[kind].add(value)
        elif not parts[0].isdigit():
            rest.append(parts[0])
        taken = phrase or parts[0]
        while taken:
            taken = taken.removeprefix(parts.pop(0))
    if len(found["role"]) > 1:  # "currency code", "maturity date"
        found["role"] = found["role"] - {"entity", "date", "counter"} or {"entity"}
    found["field"] = _one_field(found["field"])
    if (
        "spread" in found["field"]
        and not found["instrument"] - {"yield"}
        and (found["instrument"] or found["debt"])
    ):
        found["instrument"] = {"bond-spread"}  # "spread of the 10-year yield"
    if "cds" in found["instrument"]:  # "CDS and yields" is both, and "CDS on bonds" no bond
        found["debt"] = set()
    terms = {kind: min(values) for kind, values in found.items() if kind and len(values) == 1}
    return terms, " ".join(rest)


def _one_field(fields: set[str]) -> set[str]:
    """A "bid spread" is a bid; a "spread change" and a "bid-ask spread" are no spreads."""
    if "other" in fields or {"bid", "ask"} <= fields:
        return {"mid"} if "mid" in fields and "other" not in fields else {"other"}
    return fields & {"bid", "ask"} or set(sorted(fields, key=FIELDS.index)[:1])


def vendor_of(text: str) -> str | None:
    """Name the vendor whose way of writing a label shows, if any does."""
    return next((name for name, sign in _VENDORS.items() if sign.search(text)), None)


def decode_ticker(text: str, countries: Countries) -> dict[str, str]:
    """Give the terms that a vendor's code stands for, with the tenor as written, or none."""
    return _decode_cds(text.upper(), countries) or _decode_yield(text.upper(), countries)


def _decode_cds(text: str, countries: Countries) -> dict[str, str]:
    for match in filter(None, (code.fullmatch(text) for code in _CDS_CODES)):
        parts = match.groupdict("")
        key = "country" if "country" in parts else "hint"
        if country := countries.find(parts[key]):
            side = {"field": _SIDES[parts["side"]]} if parts.get("side") else {}
            contract = {"tenor": parts["tenor"], "currency": CURRENCY_SIGNS[parts["currency"]]}
            return {key: country, "instrument": CDS} | contract | side
    return {}


def _decode_yield(text: str, countries: Countries) -> dict[str, str]:
    for match in filter(None, (code.fullmatch(text) for code in _YIELD_CODES)):
        name, tenor = match["country"], match.groupdict().get("tenor", "10")
        if country := countries.find(name) if len(name) == 2 else _YIELD_INDICES.get(name):
            return {"country": country, "tenor": tenor, "instrument": YIELD}
    return {}
