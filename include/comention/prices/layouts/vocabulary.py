"""The words of headings and tickers: in lower case, without accents and without spaces."""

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
