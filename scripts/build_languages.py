"""Write languages' files from packaged open data: python -m scripts.build_languages [CODE]...

Without a code it rebuilds each shipped language. Every language gets cldr.csv. Those of the United
Nations also get un.csv, which needs hdx-python-country, and Chinese words.toml, which needs jieba.
"""

import argparse
import csv
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from importlib.metadata import PackageNotFoundError, distribution, version
from math import log2
from pathlib import Path

from babel import Locale

from comention.ontology import load_ontology
from comention.resources import bundled
from comention.text.tokens import HAN

# Locales whose spellings the news in the language uses too.
VARIANTS = {"es": ["es_419"], "pt": ["pt_PT"], "zh": ["zh_Hant", "zh_Hant_HK"]}
REMARK = re.compile(r"\s*[(（].*")  # as in "Myanmar (Birmanie)"

UN_LANGUAGES = {"es": "Spanish", "fr": "French", "ru": "Russian", "zh": "Chinese"}
UN_TABLE = "hdx/location/Countries & Territories Taxonomy MVP - C&T Taxonomy.csv"
# The news writes these in lower case, and a word in lower case also matches with a capital.
COMMON_NOUN = re.compile(r"(?<= )(?:Острова|Республика|Престол)$")

CHINESE_WORD = re.compile(rf"[{HAN}]{{1,4}}")
MIN_WORD_COUNT = 50  # in 60 million words; it leaves a seventh of the dictionary


def names_of(language: str, countries: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each country's code with its names in a language, separated by ``|``."""
    locales = [Locale.parse(code) for code in (language, *VARIANTS.get(language, ()))]
    for country in countries:
        names = [locale.territories[country] for locale in locales if country in locale.territories]
        # Only the remark in brackets distinguishes the two Congos.
        names = names if country in ("CD", "CG") else [REMARK.sub("", name) for name in names]
        if names:
            yield country, "|".join(dict.fromkeys(names))


def un_names_of(language: str, countries: list[str]) -> Iterator[tuple[str, str]]:
    """Like ``names_of``, for the names in UNTERM and in the M49 standard that CLDR lacks.

    Territories are left out, since the UN's names for them are mostly descriptions.
    """
    in_cldr = {name for _, names in names_of(language, countries) for name in names.split("|")}
    columns = f"{UN_LANGUAGES[language]} Short", f"M49 {UN_LANGUAGES[language]}"
    with packaged("hdx-python-country", UN_TABLE).open(encoding="utf-8-sig", newline="") as file:
        rows = {row["ISO 3166-1 Alpha 2-Codes"]: row for row in csv.DictReader(file)}
    for country in countries:
        # The UN's plain "Congo" is the smaller one, which in the news it seldom is.
        if country != "CG" and rows.get(country, {}).get(columns[0]):
            names = (REMARK.sub("", rows[country][column]).strip() for column in columns)
            names = (COMMON_NOUN.sub(lambda noun: noun[0].lower(), name) for name in names)
            if new := [name for name in dict.fromkeys(names) if name and name not in in_cldr]:
                yield country, "|".join(new)


def packaged(package: str, path: str) -> Path:
    """Find a data file of an installed package."""
    try:
        return Path(str(distribution(package).locate_file(path)))
    except PackageNotFoundError:
        raise SystemExit(f"This language needs a package: pip install {package}") from None


def write_names(path: Path, credit: str, names: Iterable[tuple[str, str]]) -> None:
    rows = [("id", "names"), *names]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"# Built by scripts/build_languages.py from {credit}.\n")
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_chinese_words(path: Path) -> None:
    """Write the common words by their counts, each rounded to a power of two."""
    by_count = defaultdict(set)
    for line in packaged("jieba", "jieba/dict.txt").read_text(encoding="utf-8").splitlines():
        word, count, _ = line.split()
        if int(count) >= MIN_WORD_COUNT and CHINESE_WORD.fullmatch(word):
            by_count[2 ** round(log2(int(count)))].add(word)
    lines = [
        f"# Built by scripts/build_languages.py from the dictionary of jieba {version('jieba')}"
        " (MIT), by Sun Junyi.",
        "",
        "[language.word_counts]",
    ]
    for rounded, words in sorted(by_count.items(), reverse=True):
        lines += [f"{rounded} = '''", textwrap.fill(" ".join(sorted(words)), 60) + "'''"]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> None:
    ontology = load_ontology()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=sorted(set(ontology.languages) - {"en"}))
    parser.add_argument("--into", type=Path, default=bundled("ontology") / "languages")
    arguments = parser.parse_args()
    countries = sorted(one.id for one in ontology.entities.values() if one.kind == "country")
    for language in arguments.codes:
        (folder := arguments.into / language).mkdir(parents=True, exist_ok=True)
        credit = f"Unicode CLDR (Unicode licence), through Babel {version('babel')} (BSD)"
        write_names(folder / "cldr.csv", credit, names_of(language, countries))
        if language in UN_LANGUAGES:
            names = list(un_names_of(language, countries))
            credit = (
                "the United Nations' UNTERM and M49 names in OCHA's list of countries,"
                f" through hdx-python-country {version('hdx-python-country')} (MIT)"
            )
            write_names(folder / "un.csv", credit, names)
        if language == "zh":
            write_chinese_words(folder / "words.toml")


if __name__ == "__main__":
    main()
