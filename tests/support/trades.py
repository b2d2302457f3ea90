"""DTCC's daily files, simulated along given spreads and priced by QuantLib; EMBI workbooks."""

import csv
import io
import random
import re
import zipfile
from collections import defaultdict
from datetime import date, datetime, time, timedelta

import QuantLib as ql  # noqa: N813

COLUMNS = {
    "id": "Dissemination Identifier",
    "original": "Original Dissemination Identifier",
    "action": "Action type",
    "event": "Event type",
    "reported": "Event timestamp",
    "executed": "Execution Timestamp",
    "maturity": "Expiration Date",
    "notional": "Notional amount-Leg 1",
    "currency": "Notional currency-Leg 1",
    "coupon": "Fixed rate-Leg 1",
    "spread": "Spread-Leg 1",
    "notation": "Spread notation-Leg 1",
    "cash": "Other payment amount",
    "payment": "Other payment type",
    "isin": "Underlier ID-Leg 1",
    "name": "Underlying Asset Name",
    "package": "Package indicator",
    "product": "Unique Product Identifier",
    "kind": "UPI FISN",
    "underlier": "UPI Underlier Name",
}
SOVEREIGN, COMPANY = "NA/CDS Sov SN Sr", "NA/CDS Corp SN Sr"
ISIN = "XSSNRREFOBL0"  # the placeholder that all names share
DEVELOPED = {"AT", "AU", "BE", "CA", "CH", "CY", "DE", "DK", "ES", "FI", "FR", "GB", "GR", "IE"}
DEVELOPED |= {"IS", "IT", "JP", "NL", "NO", "NZ", "PT", "SE", "US"}
NAMES = {
    "BR": ["Federative Republic of Brazil", "BRESIL", "BRAZIL FEDERATIVE REPUBLIC OF"],
    "CN": ["People's Republic of China", "CHINE", "CHINA PEOPLE'S REPUBLIC OF"],
    "CO": ["Republic of Colombia", "ROCOLOMBIE", "COLOMBIA;REPUBLIC OF"],
    "ID": ["Republic of Indonesia", "ROINDONES"],
    "KR": ["Republic of Korea", "REPCORESUD", "KOREA REPUBLIC OF"],
    "MX": ["United Mexican States", "MEXIQUE", "MEXICAN STATES UNITED"],
    "PH": ["Republic of the Philippines", "ROFPHILIP"],
    "RU": ["Russian Federation", "RUSSIAN FEDERATION-7FB37H"],
    "TR": ["Republic of Turkey", "TURQUIE", "TURKEY REPUBLIC OF"],
    "ZA": ["Republic of South Africa", "AFRISUD", "SOUTH AFRICA REPUBLIC OF"],
}
TICKERS = {"BR": "BRAZIL", "CO": "COLOM", "MX": "MEX", "TR": "TURKEY", "US": "T", "ZA": "REPSOU"}


class Pricer:
    """The standard contract of one day, on QuantLib's ISDA engine."""

    def __init__(self, day, recovery, coupon, years=5, rate=0.04):
        today = ql.Settings.instance().evaluationDate = ql.Date(day.day, day.month, day.year)
        ends = ql.cdsMaturity(today, ql.Period(years, ql.Years), ql.DateGeneration.CDS2015)
        self.maturity, self._recovery = ends.to_date(), recovery
        calendar, days = ql.WeekendsOnly(), ql.Actual365Fixed()
        rule = ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False
        schedule = ql.Schedule(today, ends, ql.Period(ql.Quarterly), calendar, *rule)
        self._swap = ql.CreditDefaultSwap(
            *(ql.Protection.Buyer, 1.0, 0.0, coupon / 1e4, schedule, ql.Following, ql.Actual360()),
            *(True, True, today, calendar.advance(today, 3, ql.Days), ql.FaceValueClaim()),
            *(ql.Actual360(True), True, today),
        )
        self._hazard = ql.SimpleQuote(0.01)
        defaults = ql.FlatHazardRate(today, ql.QuoteHandle(self._hazard), days)
        curves = ql.DefaultProbabilityTermStructureHandle(defaults), recovery
        interest = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))
        self._swap.setPricingEngine(ql.IsdaCdsEngine(*curves, interest))

    def upfront(self, spread):
        """The clean upfront that the buyer pays, as a share of the notional."""
        self._hazard.setValue(spread / 1e4 / (1 - self._recovery))
        for _ in range(2):
            self._hazard.setValue(self._hazard.value() * spread / 1e4 / self._swap.fairSpread())
        return self._swap.fairUpfront()

    def cash(self, spread):
        return abs(self.upfront(spread) - self._swap.accrualRebate().amount())


def report(id, day, **cells):
    """A row of a new trade on Brazil, with the given cells changed."""
    moment = f"{day}T15:00:00Z"
    usual = {"action": "NEWT", "event": "TRAD", "reported": moment, "executed": moment}
    usual |= {"notional": "5,000,000", "currency": "USD", "coupon": "0.01", "payment": "UFRO"}
    return usual | {"id": id, "name": "Brazil", "kind": SOVEREIGN, "package": "false"} | cells


def as_csv(rows, columns=COLUMNS):
    text = io.StringIO()
    csv.writer(text).writerows([columns.values(), *([r.get(c, "") for c in columns] for r in rows)])
    return text.getvalue()


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("SEC_CUMULATIVE_CREDITS.csv", text.encode("utf-8-sig"))
    return packed.getvalue()


def day_of(name):
    return date(*map(int, re.findall(r"\d+", name)))


class TradeFiles:
    """Trades along ``paths``, a table of spreads by day and country, with every known trap.

    Call it with a file's name to get the zip, as in ``Mirror(dtcc=TradeFiles(paths))``. With
    ``misreported`` they also have the errors that an audit of the real files found.
    """

    def __init__(
        self,
        paths,
        *,
        seed=0,
        never_quoted=(),
        per_day=(2, 12),
        quoted=0.1,
        rate=0.04,
        misreported=False,
    ):
        from babel import Locale

        self._random, self._number = random.Random(seed), 5_816_000_000_000_000_000
        self._english = Locale("en").territories
        self.rows, self.truth = defaultdict(list), {}
        for moment, spreads in paths.iterrows():
            day, pricers = moment.date(), {}
            for country, spread in spreads.dropna().items():
                if not (count := self._random.randint(*per_day)):
                    continue
                self.truth[country, day] = spread
                for _ in range(count):
                    wide = spread > 700 or (spread > 350 and self._random.random() < 0.2)
                    terms = 0.4 if country in DEVELOPED else 0.25, 500 if wide else 100
                    if terms not in pricers:
                        pricers[terms] = Pricer(day, *terms, rate=rate)
                    traded = spread * self._random.gauss(1, 0.006)
                    row = self._trade(day, country, pricers[terms], terms[1], traded)
                    if country not in never_quoted and self._random.random() < quoted:
                        row |= self._quoted(traded)
                    self._report(day, row)
                self._traps(day, row)
            self._others(day, spreads.dropna().index)
        if misreported:
            self._misreport(paths, rate)

    def __call__(self, name):
        rows = sorted(self.rows.get(day_of(name), []), key=lambda row: row["id"][::-1])
        return zipped(as_csv(rows))

    def _id(self):
        self._number += 101
        return str(self._number)

    def _trade(self, day, country, pricer, coupon, spread):
        pick = self._random.choice
        notional = pick([1, 2, 3, 5, 5]) * 1_000_000
        moment = datetime.combine(day, time(1)) + timedelta(seconds=self._random.randrange(75_000))
        name = pick(NAMES.get(country) or [self._english[country]])
        names = pick([(name, "NT"), (name.upper(), "GLOBAL 4 7/8 01/22/31"), ("", name), ("", "")])
        return report(
            *(self._id(), day),
            executed=f"{moment.isoformat()}Z",
            reported=f"{moment.isoformat()}Z",
            maturity=pricer.maturity,
            notional=f"{notional:,}{'+' * (notional == 5_000_000)}",
            coupon=pick([coupon / 1e4] * 12 + [coupon // 100] * 2 + [""]),
            cash=f"{pricer.cash(spread) * notional:.5f}",
            name=names[0],
            underlier=names[1],
            isin=ISIN,
            product=f"QZ{country}",
            package=pick(["false", "FALSE", ""]),
        )

    def _quoted(self, spread):
        slip = self._random.choice([1] * 6 + [100, 0.01, 1e4, 1e-4])
        if self._random.random() < 0.5:
            return {"spread": f"{spread * slip:.8g}", "notation": "4"}
        return {"spread": f"{spread * slip / 1e4:.8g}", "notation": "3"}

    def _wrong(self, row, **cells):
        """Another row like this one, whose payment is no price of the five-year contract."""
        cash = float(row["cash"]) * self._random.uniform(0.2, 3) + 20_000
        return row | {"id": self._id(), "cash": f"{cash:.2f}", "spread": ""} | cells

    def _later(self, day, row, action, original, days):
        day += timedelta(days)
        change = {"id": self._id(), "original": original["id"], "action": action, "event": ""}
        self.rows[day].append(row | change | {"reported": f"{day}T23:00:00Z"})

    def _report(self, day, row):
        """Report a trade: mostly at once, or late, or wrongly and then corrected twice."""
        luck = self._random.random()
        if luck < 0.05:
            self.rows[day].append(first := self._wrong(row))
            self._later(day, self._wrong(row), "CORR", first, 0)
            self._later(day, row, "CORR", first, self._random.randint(1, 4))
        elif luck > 0.98:
            late = day + timedelta(9)
            self.rows[late].append(row | {"reported": f"{late}T12:00:00Z"})
        else:
            self.rows[day].append(row)

    def _traps(self, day, row):
        """Add rows that are no prices, often enough to outvote a quiet day's trades."""
        ends = row["maturity"]
        traps = [
            {"event": "NOVA"},
            {"event": "COMP"},
            {"action": "MODI", "original": row["id"]},
            {"action": "TERM", "event": "ETRM", "original": row["id"]},
            {"package": self._random.choice(["true", "TRUE", "True"])},
            {"maturity": ends.replace(year=ends.year + 5)},
            {"maturity": (ends - timedelta(182)).replace(day=20)},
            {"payment": "UWIN"},
            {"kind": "NA/CDS Sov SN Sub"},
            {"kind": COMPANY, "name": "Petrobras", "product": "QZPETRO"},
            {"executed": f"{day.year - 3}-06-15T12:00:00Z"},
            {"name": "Emirate of Abu Dhabi", "underlier": "", "product": "QZABU"},
            {"name": "", "underlier": "No name obtainable", "product": ""},
        ]
        for cells in self._random.sample(traps, 2):
            self.rows[day] += [self._wrong(row, **cells) for _ in range(2)]
        if self._random.random() < 0.2:
            self.rows[day].append(mistake := self._wrong(row))
            self._later(
                day, {"product": row["product"]}, "EROR", mistake, self._random.randint(0, 5)
            )

    def _misreport(self, paths, rate):
        """Spoil trades that are already filed, and add rows that outvote them."""
        trades = defaultdict(list)
        for day, rows in self.rows.items():
            for row in rows:
                if (row["action"], row.get("event"), row.get("isin")) == ("NEWT", "TRAD", ISIN):
                    trades[row["product"][2:], day].append(row)
        for country in paths:
            days = [day for code, day in self.truth if code == country and trades[code, day]]
            for place, day in enumerate(days):
                own, luck = trades[country, day], self._random.random()
                if luck < 0.02:
                    wrong = self.truth[country, day] * self._random.choice([0.4, 2.5, 5, 40])
                    for each in days[place : place + self._random.randint(1, 2)]:
                        self._wrong_level(each, country, trades[country, each], wrong, rate)
                elif luck < 0.07:
                    fee = {"cash": "11.91", "spread": ""}
                    self.rows[day] += [row | fee | {"id": self._id()} for row in own * 2]
                elif luck < 0.08:
                    own[0] |= {"name": "SOVEREIGN 7", "underlier": ""}
                elif luck < 0.2 and country in TICKERS:
                    for row in (row for row in own if row["name"]):
                        row |= {"name": f"{TICKERS[country]} CDS USD SR 5.25Y D14"}
                        row |= {"underlier": "GLOBAL BD" if country == "BR" else ""}
                elif luck > 0.7 and self.truth[country, day] > 520:
                    self._points_upfront(day, country, own, rate)

    def _wrong_level(self, day, country, rows, spread, rate):
        """Put several trades of a day, or all of them, at one wrong level."""
        pricer = Pricer(day, 0.4 if country in DEVELOPED else 0.25, 100, rate=rate)
        price = {"notional": "1,000,000", "coupon": 0.01, "spread": ""}
        price["cash"] = f"{pricer.cash(min(spread, 5223)) * 1e6:.2f}"
        for row in self._random.sample(rows, self._random.randint(len(rows) // 2, len(rows))):
            row |= price

    def _points_upfront(self, day, country, rows, rate):
        """Report a day as the platform does that gives points in place of the coupon and spread."""
        pricer = Pricer(day, 0.4 if country in DEVELOPED else 0.25, 500, rate=rate)
        spread, with_cash = self.truth[country, day], self._random.random() < 0.5
        for row in rows:
            row |= {"coupon": "", "spread": f"{pricer.upfront(spread):.5f}", "notation": "3"}
            row |= {"notional": "1,000,000", "cash": f"{pricer.cash(spread) * 1e6:.2f}" * with_cash}

    def _others(self, day, countries):
        """Add the legs of index trades."""
        maturity = Pricer(day, 0.25, 100).maturity
        for cash in ("31000.00", "32000.00") if len(countries) > 2 else ():
            self.rows[day] += [
                report(self._id(), day, maturity=maturity, cash=cash, product=f"QZ{country}")
                | {"name": self._english[country]}
                for country in countries
            ]


def embi_workbook(paths, heading="Fecha"):
    """A workbook in the central bank's layout, from spreads in basis points by day and heading."""
    from openpyxl import Workbook

    book, saved = Workbook(), io.BytesIO()
    book.active.append(["EMBI Global Diversified Subindices"])
    book.active.append([heading, "Global", *paths.columns])
    for day, spreads in paths.iterrows():
        book.active.append([day, 3.5, *(spreads / 100)])
    book.save(saved)
    return saved.getvalue()
