"""Rows and files in GDELT's format, for imports and for mirrors on loopback."""

import gzip
import html
import random
import re
import struct
import zipfile
import zlib
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache

from comention.ontology import load_ontology

_COUNTRIES = "US CN DE FR GB IT ES BR MX TR ZA RU IN JP ID CO CL AR PE PL KR SA EG GR"
_THEMES = (
    "ECON_DEBT",
    "ECON_INFLATION",
    "ECON_INTEREST_RATES",
    "ECON_STOCKMARKET",
    "ECON_TAXATION",
)
_EVENTS = ("weigh the budget", "watch bond yields", "discuss trade", "await the rate decision")
_SITES = 12


def row(
    number=1,
    *,
    stamp="20200318104500",
    url=None,
    site="ledger.example",
    title=None,
    places=(),
    themes=_THEMES[:2],
    people=(),
    organisations=(),
    tone=None,
    language=None,
    stated=None,
):
    """An invented row's cells. Places are (type, name, FIPS code), as ``countries`` gives them."""
    cells = [""] * 27
    url = url or f"https://{site}/{stamp}/{number}"
    cells[:5] = f"{stamp}-{'T' * bool(language)}{number}", stamp, "1", site, url
    cells[7] = "".join(f"{theme};" for theme in dict.fromkeys(themes))
    cells[10] = ";".join(
        f"{kind}#{name}#{fips}#{fips}##0#0#{fips if kind == 1 else -1}#{40 * offset}"
        for offset, (kind, name, fips) in enumerate(places)
    )
    for column, names in ((8, themes), (12, people), (14, organisations)):
        cells[column] = "".join(f"{name},{50 * offset};" for offset, name in enumerate(names))
    cells[15] = tone or f"-2,1,3,4,20.{stamp}{number},0,300"
    cells[25] = f"srclc:{language};eng:GT 1.0" if language else ""
    title = f"Story {number} of {stamp}" if title is None else title
    cells[26] = f"<PAGE_TITLE>{html.escape(title)}</PAGE_TITLE>"
    if stated:
        cells[26] += f"<PAGE_PRECISEPUBTIMESTAMP>{stated}</PAGE_PRECISEPUBTIMESTAMP>"
    return cells


def countries(*codes):
    """The places of a row that names each of these ISO codes twice."""
    found = (load_ontology().entities[code] for code in codes)
    return [(1, country.name, country.facts["fips"]) for country in found] * 2


def lines(*rows):
    return "".join("\t".join(cells) + "\n" for cells in rows)


@dataclass(frozen=True)
class Tie:
    """From ``since`` on, this share of the rows is financial news on two countries."""

    one: str
    other: str
    share: float = 0.05
    since: date = date.min
    themes: tuple[str, ...] = ("ECON_SOVEREIGN_DEBT", "ECON_BAILOUT")
    organisations: tuple[str, ...] = ("International Monetary Fund",)


class Files:
    """Makes the zip of any name that ``sync`` asks for, always the same.

    With ``data``, the folder of reference data, its rows are real ones under new addresses, titles
    and tones. Files of under 500 rows then take only those with economic themes and two countries,
    so that few rows make a network. Without it they are invented, and have no ties but ``ties``.
    """

    def __init__(self, data=None, rows=30, ties=(), language="deu"):
        self._rows, self._ties, self._language = rows, ties, language
        self._real = _real_rows(data, whole=rows >= 500) if data else None
        self._places = cache(countries)

    def zip(self, name):
        stamp, chance = name[:14], random.Random(name)
        day = datetime.strptime(stamp, "%Y%m%d%H%M%S").date()  # noqa: DTZ007
        language = self._language if "translation" in name else None
        pieces = []
        for number in range(self._rows):
            ties = [tie for tie in self._ties if tie.since <= day and chance.random() < tie.share]
            if self._real and not ties:
                pieces += _renewed(chance.choice(self._real), stamp, number, language)
            else:
                cells = self._invented(chance, ties, number, stamp, language)
                pieces.append(_stored(lines(cells)))
        return _zip(name.removesuffix(".zip"), pieces)

    def write(self, folder, names):
        folder.mkdir(parents=True, exist_ok=True)
        for name in names:
            (folder / name).write_bytes(self.zip(name))

    def _invented(self, chance, ties, number, stamp, language):
        if ties:
            codes, tags = (ties[0].one, ties[0].other), ties[0]
        else:
            codes = chance.sample(_COUNTRIES.split(), chance.randint(1, 3))
            tags = Tie("", "", themes=tuple(chance.sample(_THEMES, 2)), organisations=())
        places = [place for code in codes for place in self._places(code)]
        names = " and ".join(dict.fromkeys(name for _, name, _ in places))
        return row(
            number,
            stamp=stamp,
            site=f"ledger-{chance.randrange(_SITES)}.example",
            title=f"Markets in {names} {chance.choice(_EVENTS)} ({stamp}{number}{language or ''})",
            url=f"https://ledger.example/{stamp}/{number}{language or ''}",
            places=places,
            themes=tags.themes,
            organisations=tags.organisations,
            tone=f"-2,{chance.uniform(0, 3)},{chance.uniform(1, 4)},4,20,0,300",
            language=language,
        )


@cache
def _real_rows(data, whole):
    """Each row's cells, with the two long runs that stay as they are already packed."""
    with zipfile.ZipFile(data / "public" / "20230702153000.gkg.csv.zip") as archive:
        content = archive.read(archive.namelist()[0])
    if not whole:
        content += gzip.decompress((data / "public/20250303074500.rebuilt.gkg.csv.gz").read_bytes())
    rows = [line.split("\t") for line in content.decode(errors="replace").split("\n")]
    return [
        (cells, _packed("\t".join(cells[5:15])), _packed("\t".join(cells[16:25])))
        for cells in rows
        if len(cells) == 27 and (whole or _may_count(cells))
    ]


def _may_count(cells):
    named = set(re.findall(r"(?:^|;)1#[^#]*#(\w\w)#", cells[10]))
    return len(named) > 1 and len(re.findall("ECON_(?!WORLDC|DEVELOPMENTO)", cells[8])) > 1


def _renewed(real, stamp, number, language):
    cells, tags, scores = real
    id_ = f"{stamp}-{'T' * bool(language)}{number}"
    start = "\t".join((id_, stamp, *cells[2:4], f"{cells[4].partition('#')[0]}#{id_}", ""))
    tone = cells[15].split(",")
    tone[4] = f"20.{stamp}{number}{'1' * bool(language)}"
    extras = cells[26].replace("<PAGE_TITLE>", f"<PAGE_TITLE>({id_}) ")
    extras = re.sub(r"(?<=<PAGE_PRECISEPUBTIMESTAMP>)\d+", stamp, extras)
    end = f"\t{f'srclc:{language}' if language else ''}\t{extras}\n"
    return _stored(start), tags, _stored(f"\t{','.join(tone)}\t"), scores, _stored(end)


# Packing a whole file takes longer than importing it, so a zip is joined from deflate blocks.
def _packed(text):
    packer, plain = zlib.compressobj(wbits=-15), text.encode()
    return plain, packer.compress(plain) + packer.flush(zlib.Z_FULL_FLUSH)


def _stored(text):
    plain = text.encode()
    return plain, struct.pack("<BHH", 0, len(plain), len(plain) ^ 0xFFFF) + plain


def _zip(member, pieces):
    name, plain = member.encode(), b"".join(plain for plain, _ in pieces)
    packed = b"".join(packed for _, packed in pieces) + b"\x03\x00"  # the last block, empty
    sizes = zlib.crc32(plain), len(packed), len(plain), len(name)
    facts = struct.pack("<5H3I2H", 20, 0, zipfile.ZIP_DEFLATED, 0, 33, *sizes, 0)
    body = b"PK\x03\x04" + facts + name + packed
    entry = b"PK\x01\x02\x14\x00" + facts + bytes(14) + name
    return (
        body + entry + b"PK\x05\x06" + struct.pack("<4H2IH", 0, 0, 1, 1, len(entry), len(body), 0)
    )
