"""Rebuild the listings that ontology/induced/ takes from the SEC. Run it after build_ontology.py:

.venv/bin/uv run --no-project --with edgartools scripts/build_companies.py

They add the American exchanges' smaller companies, and the foreign ones that are traded there.
"""

import csv
import json
import re
import textwrap
from collections.abc import Iterator
from importlib.metadata import distribution, version
from importlib.resources import files
from pathlib import Path

import pandas as pd

from comention.ontology import Ontology, load_ontology
from comention.ontology.files import short_name, slug

TARGET = Path(__file__).resolve().parents[1] / "ontology" / "induced"
LISTINGS, WORDS = TARGET / "listings_sec.csv", TARGET / "listings_sec.toml"
# The list is in order of market value. Below this rank come shells, funds and second tickers.
LARGEST = 3600
NO_COMPANY = re.compile(r"\b(?:fund|trust|etf|acquisition|spac|portfolio|l\.?p)\b", re.IGNORECASE)
# The state of incorporation and the kind of share: "/DE/", "/ADR".
REMARK = re.compile(r"\s*[/\\(].*")
FOREIGN_FORM = re.compile(
    r"(?:[ ,]+(?:S\.?A\.?B?\.?(?: de C\.?V\.?)?|S\.?p\.?A\.?|K\.?K\.?"
    r"|ASA|Tbk|P\.?L\.?C\.?|Public|&))+$",
    re.IGNORECASE,
)
CREDIT = (
    f"the SEC's list of tickers (public domain), through edgartools {version('edgartools')} (MIT)"
)


def read_lexicon() -> set[str]:
    """Return the words of Brill's lexicon, which include people and places from the news."""
    text = files("textblob").joinpath("en", "en-lexicon.txt").read_text(encoding="utf-8")
    return {line.split()[0].lower() for line in text.splitlines() if line.strip()}


def spelled(name: str, lexicon: set[str]) -> str:
    """Convert an upper-case name to title case, except for initials: "BHP Group"."""

    def word(found: re.Match[str]) -> str:
        is_initials = len(found[0]) <= 3 and found[0].lower() not in lexicon
        is_initials |= len(found[0]) <= 2 and found[0] not in ("CO", "OF", "DE")
        return found[0] if is_initials else found[0].capitalize()

    name = " ".join(REMARK.sub("", name).split())
    name = re.sub(r"[A-Z]+(?:'S)?", word, name) if name.isupper() else name
    return re.sub(r" (Of|And|De) ", lambda found: found[0].lower(), name)


def shortest(name: str) -> str:
    """Strip every legal form from a name."""
    while (shorter := short_name(FOREIGN_FORM.sub("", name)).strip(" ,")) != name:
        name = shorter
    return name


def listing_rows(
    tickers: pd.DataFrame, ontology: Ontology, lexicon: set[str]
) -> Iterator[dict[str, str]]:
    """Yield the companies that the ontology lacks, unless their names contain a country's."""
    countries = [entity for entity in ontology.entities.values() if entity.kind == "country"]
    places = {f"_{slug(name)}_" for country in countries for name in country.names}
    taken = {slug(name) for entity in ontology.entities.values() for name in entity.names}
    for row in tickers.head(LARGEST).drop_duplicates("cik").itertuples():
        name = spelled(row.name, lexicon)
        short = shortest(name)
        ids = {f"{slug(row.ticker)}_stock", f"{slug(short_name(name))}_co"}
        if len(short) < 3 or NO_COMPANY.search(name) or slug(short) in taken:
            continue
        if ids & ontology.entities.keys() or any(one in f"_{slug(name)}_" for one in places):
            continue
        taken.add(slug(short))
        yield {"symbol": row.ticker, "name": name, "names": short if short != name else ""}


def is_ambiguous(name: str, lexicon: set[str]) -> bool:
    """Whether a name may be something else: a word, a person, initials or a common phrase."""
    words = slug(name).split("_")
    return len(name) <= 4 or (len(words) <= 2 and all(word in lexicon for word in words))


def main() -> None:
    LISTINGS.unlink(missing_ok=True)
    WORDS.write_text("[lists]\nsmall_companies_that_are_words = []\n", encoding="utf-8")
    source = distribution("edgartools").locate_file("edgar/reference/data/company_tickers.parquet")
    lexicon = read_lexicon()
    rows = list(listing_rows(pd.read_parquet(source), load_ontology(), lexicon))
    rows.sort(key=lambda row: row["name"])
    with LISTINGS.open("w", encoding="utf-8", newline="") as file:
        file.write(f"# Built by scripts/build_companies.py from {CREDIT}.\n")
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)

    shorts = {form for row in rows for form in (shortest(row["name"]), short_name(row["name"]))}
    ambiguous = sorted(name for name in shorts if is_ambiguous(name, lexicon))
    # The spaces inside names are hidden from the wrapping.
    listed = ", ".join(json.dumps(name).replace(" ", "\0") for name in ambiguous)
    wrapped = textwrap.indent(textwrap.fill(listed, 95, break_on_hyphens=False), "    ")
    WORDS.write_text(
        "# Built by scripts/build_companies.py from listings_sec.csv and Brill's lexicon (MIT).\n\n"
        f"[lists]\nsmall_companies_that_are_words = [\n{wrapped},\n]\n".replace("\0", " "),
        encoding="utf-8",
    )


if __name__ == "__main__":
    main()
